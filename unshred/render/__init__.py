"""Pictures of pages, of seams, and of each stage for debugging."""
