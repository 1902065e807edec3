"""The reply, the files and the figure of a solution."""
