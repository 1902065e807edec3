"""Closures as text, LaTeX, JSON and sympy expressions."""
