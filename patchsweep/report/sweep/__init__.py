"""A sweep's folder of results, and its summary."""
