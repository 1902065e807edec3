"""Closures as text, LaTeX and JSON."""
