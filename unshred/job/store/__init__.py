"""What a job keeps on disk: its folder and its SQLite file."""
