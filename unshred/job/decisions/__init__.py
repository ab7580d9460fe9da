"""The operator's decisions: their log, what they mean, and when they are refused."""
