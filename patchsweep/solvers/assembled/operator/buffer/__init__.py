"""Buffers, whose averages are interpolated from the averages over the cores."""
