"""The figure and the files of a run of a user's own model."""
