"""Media in two dimensions, in floating point. Arrays run over y and then x; pairs are (x, y)."""
