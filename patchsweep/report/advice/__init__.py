"""The rankings of `recommend`."""
