"""A sweep's figures, drawn from its tables."""
