ALTER TABLE decisions ADD COLUMN offset REAL;
