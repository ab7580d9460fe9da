"""The light table: where a page has room, what would fit there, and quick pictures of it."""
