"""Eigenvalues, the verdict on stability, and advice when a mode grows."""
