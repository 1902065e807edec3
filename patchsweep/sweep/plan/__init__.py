"""Cuts work into shards and batches."""
