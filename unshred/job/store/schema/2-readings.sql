-- What Tesseract found about a page's way up, now in quarter turns. It is asked again as need arises.
DROP TABLE readings;
CREATE TABLE readings (page TEXT PRIMARY KEY, quarters INTEGER NOT NULL, strength REAL NOT NULL);
