"""The rankings and trials of `recommend`, for a periodic, random or measured material."""
