"""The lengths of a medium's cells along one axis, which may differ from layer to layer."""

from collections.abc import Iterable
from math import fsum, isnan
from typing import TypeAlias

#: The length of every cell, or of each in turn. A file's is NaN where the file does not say.
CellLengths: TypeAlias = float | tuple[float, ...]

#: Lengths that are differences of positions are equal within this share, since files round those.
ROUNDED_POSITIONS = 1e-3


def each_length(lengths: CellLengths) -> tuple[float, ...]:
    return lengths if isinstance(lengths, tuple) else (lengths,)


def mean_length(lengths: CellLengths) -> float:
    return fsum(lengths) / len(lengths) if isinstance(lengths, tuple) else lengths


def simplest(lengths: CellLengths, rounding: float = 0) -> CellLengths:
    """Give one length for them all if they are equal, or differ by at most this share.

    >>> simplest((2, 2)), simplest((2, 3)), simplest((0.9999, 1.0001), rounding=1e-3)
    (2.0, (2.0, 3.0), 1.0)
    """
    each = tuple(map(float, each_length(lengths)))
    if any(map(isnan, each)):
        return float("nan")
    if (spread := max(each) - min(each)) > rounding * max(each):
        return each
    return mean_length(each) if spread else each[0]


def lengths_within(lengths: CellLengths, stretch: slice) -> CellLengths:
    return simplest(lengths[stretch]) if isinstance(lengths, tuple) else lengths


def lengths_text(by_axis: Iterable[CellLengths]) -> str:
    """Write the size of a cell in a sentence.

    >>> lengths_text([300, float("nan"), (20, 8, 100)])
    '300 by ? by 8 to 100'
    """

    def text(lengths: CellLengths) -> str:
        if isinstance(lengths, tuple):
            return f"{min(lengths):g} to {max(lengths):g}"
        return "?" if isnan(lengths) else f"{lengths:g}"

    return " by ".join(map(text, by_axis))
