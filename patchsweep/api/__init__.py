"""One file for each job: what a notebook calls, and what the commands call.

Heavy libraries are imported inside the functions, because importing the package loads these files.
"""
