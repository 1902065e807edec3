"""Text for people to read."""

from collections.abc import Iterable, Sequence


def aligned(rows: Iterable[Sequence[object]], alignment: str) -> str:
    """Columns, each to the left (<) or to the right (>).

    >>> print(aligned([("n", "why"), (12, "exact")], "><"))
     n  why
    12  exact
    """
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    formats = [f"{side}{width}" for side, width in zip(alignment, widths, strict=True)]
    return "\n".join("  ".join(map(format, row, formats)).rstrip() for row in cells)
