"""A sweep's figures, drawn from its tables. Each has a file, and a line in the registry."""
