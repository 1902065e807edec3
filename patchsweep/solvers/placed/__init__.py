"""A patch laid on a sample at many places, each with its own stretch of the medium."""
