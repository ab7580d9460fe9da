-- The first release's texts came from its renderer, number 1. They are searched until they have been read again.
ALTER TABLE texts ADD COLUMN renderer INTEGER NOT NULL DEFAULT 1;
ALTER TABLE texts ADD COLUMN failed INTEGER NOT NULL DEFAULT 0;
ALTER TABLE texts ADD COLUMN words TEXT NOT NULL DEFAULT '[]';
