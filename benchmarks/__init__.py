"""Measurements of accuracy, time and memory. docs/results.md gives their commands."""
