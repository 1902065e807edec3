"""Guesses at the table in a file that does not describe itself."""
