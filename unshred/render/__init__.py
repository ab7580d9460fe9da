"""Pictures of pages in both tones, the text that is read from them, and pictures of each stage for debugging."""
