"""A job is a folder: one bag of shreds, and all that was made of it."""
