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
