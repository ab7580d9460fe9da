-- A side can now meet several others, so the scores of pairs are made again. The pages on show stay.
DELETE FROM seams;
DELETE FROM arrays WHERE name = 'rivals';
ALTER TABLE decisions ADD COLUMN offset REAL;
