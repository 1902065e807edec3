"""What every patch scheme has in common, and what a coupling may offer."""
