CREATE TABLE settings (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE passes (
    number INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    sha256 TEXT NOT NULL,
    frame INTEGER NOT NULL,
    file TEXT NOT NULL,
    arrived TEXT NOT NULL,
    state TEXT NOT NULL CHECK (state IN ('queued', 'done', 'duplicate', 'failed')),
    reason TEXT,
    width INTEGER,
    height INTEGER,
    note TEXT NOT NULL DEFAULT '',
    scanner TEXT NOT NULL DEFAULT '',
    dpi REAL,
    remarks TEXT NOT NULL DEFAULT '[]'
);
CREATE INDEX passes_by_checksum ON passes (sha256);
CREATE INDEX passes_by_state ON passes (state);
CREATE TABLE strips (
    serial INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    pass INTEGER NOT NULL REFERENCES passes,
    place INTEGER NOT NULL,
    fault TEXT,
    repeats TEXT REFERENCES strips (id),
    repeats_turned INTEGER NOT NULL,
    torn INTEGER NOT NULL,
    ink_left INTEGER NOT NULL,
    ink_right INTEGER NOT NULL,
    width_mm REAL NOT NULL,
    length_mm REAL NOT NULL
);
CREATE INDEX strips_by_pass ON strips (pass);
CREATE TABLE shapes (
    strip TEXT PRIMARY KEY REFERENCES strips (id),
    spine TEXT NOT NULL,
    outline TEXT NOT NULL,
    fingerprint BLOB NOT NULL
);
CREATE TABLE edges (strip TEXT PRIMARY KEY REFERENCES strips (id), arrays BLOB NOT NULL);
CREATE TABLE decisions (
    number INTEGER PRIMARY KEY,
    time TEXT NOT NULL,
    operator TEXT NOT NULL,
    action TEXT NOT NULL,
    targets TEXT NOT NULL,
    effect TEXT NOT NULL
);

-- Derived from the above, and made again when the matcher changes.
CREATE TABLE descriptions (strip TEXT PRIMARY KEY REFERENCES strips (id), brief BLOB NOT NULL, bulk BLOB NOT NULL);
CREATE TABLE seams (pair INTEGER PRIMARY KEY, evidence BLOB NOT NULL, shifts BLOB NOT NULL);
CREATE TABLE arrays (name TEXT PRIMARY KEY, arrays BLOB NOT NULL);
CREATE TABLE readings (page TEXT PRIMARY KEY, upright REAL NOT NULL);
CREATE TABLE texts (page TEXT PRIMARY KEY, language TEXT NOT NULL, text TEXT NOT NULL);
