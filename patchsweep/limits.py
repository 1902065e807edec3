"""The limits on any medium, from a file or from a formula, and on what a run keeps."""

#: The most cells that are held at once. This is also 256**3.
MAX_VALUES = 4096**2
#: The most cells in a file that is read a box at a time.
MAX_SCAN = 4096**3
#: The most times that a run reports, and the most values that it keeps of them all.
MAX_TIMES, MAX_STORED = 1001, 2**26
#: The least and the greatest diffusivity, other than zero, for work in floating point.
FLOAT_RANGE = (1e-60, 1e60)
OUT_OF_RANGE = "is outside 1e-60 to 1e60, the range for floating point; change the units"


def is_length(size: float) -> bool:
    return 1e-30 <= size <= 1e30
