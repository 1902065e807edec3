"""Text for people to read."""

import textwrap
from collections.abc import Iterable, Sequence

from patchsweep.inputs.ranges import format_range


def aligned(rows: Iterable[Sequence[object]], alignment: str) -> str:
    """Lay out rows in columns, each aligned to the left (<) or to the right (>).

    >>> print(aligned([("n", "why"), (12, "exact")], "><"))
     n  why
    12  exact
    """
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    formats = [f"{side}{width}" for side, width in zip(alignment, widths, strict=True)]
    return "\n".join("  ".join(map(format, row, formats)).rstrip() for row in cells)


def short_range(values: Iterable[int], width: int) -> str:
    text = format_range(values) or "-"
    return text if len(text) <= width else text[: text.rindex(",", 0, width - 3)] + ",..."


def wrapped(paragraphs: Iterable[str]) -> str:
    """Fill lines, but never part a number from its per cent sign."""
    joined = (text.replace(" %", "\0%") for text in paragraphs)
    lines = (textwrap.fill(text, 100, break_on_hyphens=False) for text in joined)
    return "\n".join(lines).replace("\0", " ")
