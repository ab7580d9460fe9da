"""From joins to pages: their order, their way up, and their pictures."""
