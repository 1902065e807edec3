"""Exact errors of patch dynamics, after Bunder, Roberts and Kevrekidis (arXiv:1312.1415)."""

__version__ = "1.0.0"
