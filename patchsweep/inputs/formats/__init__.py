"""A file for each format that describes itself, and is read by its own rules."""
