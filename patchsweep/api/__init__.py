"""The exported functions, in a file for each job. The commands call the same code."""
