"""The limits on any medium, whether it is read from a file or evaluated from a formula."""

#: The most cells that are held at once. This is also 256**3.
MAX_VALUES = 4096**2
#: The least and the greatest diffusivity, other than zero, for work in floating point.
FLOAT_RANGE = (1e-60, 1e60)
OUT_OF_RANGE = "is outside 1e-60 to 1e60, the range for floating point; change the units"


def is_length(size: float) -> bool:
    return 1e-30 <= size <= 1e30
