-- A pass gains the state 'moved'. SQLite cannot change a CHECK, so the table is made again.
PRAGMA defer_foreign_keys = ON;
CREATE TABLE earlier_passes AS SELECT * FROM passes;
DROP TABLE passes;
CREATE TABLE passes (
    number INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    sha256 TEXT NOT NULL,
    frame INTEGER NOT NULL,
    file TEXT NOT NULL,
    arrived TEXT NOT NULL,
    state TEXT NOT NULL CHECK (state IN ('queued', 'done', 'duplicate', 'failed', 'moved')),
    reason TEXT,
    width INTEGER,
    height INTEGER,
    note TEXT NOT NULL DEFAULT '',
    scanner TEXT NOT NULL DEFAULT '',
    dpi REAL,
    remarks TEXT NOT NULL DEFAULT '[]'
);
INSERT INTO passes SELECT * FROM earlier_passes;
DROP TABLE earlier_passes;
CREATE INDEX passes_by_checksum ON passes (sha256);
CREATE INDEX passes_by_state ON passes (state);

-- The log may still name the strips of a moved pass.
CREATE TABLE moved_strips (id TEXT PRIMARY KEY, label TEXT NOT NULL);

-- Format 1 let a retry queue a picture that the job had already, and the job then stood still.
UPDATE passes SET state = 'duplicate', reason = 'The same file as another pass of this job.'
WHERE state = 'queued' AND EXISTS (
    SELECT 1 FROM passes AS twin WHERE twin.sha256 = passes.sha256 AND twin.frame = passes.frame
    AND (twin.state = 'done' OR twin.state = 'queued' AND twin.number < passes.number)
);

-- finder: the version that cut the pass. again: whether it waits to be cut again.
-- found_dpi: the resolution that it was cut at. Its dpi differs if it was brought to the scale of others.
-- paper: the job's setting at the time, if the strips depend on it. The first release's all do.
ALTER TABLE passes ADD COLUMN finder INTEGER;
ALTER TABLE passes ADD COLUMN again INTEGER NOT NULL DEFAULT 0;
ALTER TABLE passes ADD COLUMN found_dpi REAL;
ALTER TABLE passes ADD COLUMN paper TEXT;
UPDATE passes SET
    finder = 1,
    found_dpi = dpi,
    paper = coalesce((SELECT value FROM settings WHERE key = 'paper'), '["A4", "Letter"]')
WHERE dpi IS NOT NULL;
CREATE INDEX strips_by_first_scan ON strips (repeats);

ALTER TABLE decisions ADD COLUMN offset REAL;

-- What Tesseract found about a page's way up, now in quarter turns. It is asked again as need arises.
DROP TABLE readings;
CREATE TABLE readings (page TEXT PRIMARY KEY, quarters INTEGER NOT NULL, strength REAL NOT NULL);

-- The first release's texts came from its renderer, number 1. They are searched until they have been read again.
ALTER TABLE texts ADD COLUMN renderer INTEGER NOT NULL DEFAULT 1;
ALTER TABLE texts ADD COLUMN failed INTEGER NOT NULL DEFAULT 0;
ALTER TABLE texts ADD COLUMN words TEXT NOT NULL DEFAULT '[]';
