"""Synthetic media, for users without data."""
