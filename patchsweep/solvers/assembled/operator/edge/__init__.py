"""Edges, each interpolated from the far interior point (arXiv:2007.06815)."""
