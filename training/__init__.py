"""Training of the seam net. The only place that imports torch."""
