"""Exact errors of patch dynamics on rough lattices (Bunder, Roberts and Kevrekidis, arXiv:1312.1415)."""

__version__ = "1.0.0"
