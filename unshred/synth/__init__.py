"""Seeded pages, cuts and passes, for tests, training, benchmarks and `unshred shred`."""
