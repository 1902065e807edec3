"""The ways of coupling patches."""
