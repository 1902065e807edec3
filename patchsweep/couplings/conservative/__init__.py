"""Conservative coupling, for patches that each keep their own stretch of a sample."""
