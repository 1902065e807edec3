"""From a grid of cases to a folder of results: the cache, the workers and the cluster."""
