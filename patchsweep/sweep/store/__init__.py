"""Keeps what is solved."""
