"""Files in: reading what scanners write."""
