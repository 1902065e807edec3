"""Whole-process timings, each beside its yardstick. Run `make bench`."""
