"""Reports on a field: its closure, and the spectrum of patches on it."""
