"""Runs batches here, in workers or on Dask."""
