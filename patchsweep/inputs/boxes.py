"""Stretches and boxes of cells as users write them, counted from 1: 120..2400 or 1..32,1..64."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from math import prod
from typing import Any, NamedTuple

from patchsweep.by_axis import by_axis
from patchsweep.errors import InputError, quoted

_DOTS = re.compile(r"\s*\.\.\s*")


class Stretch(NamedTuple):
    first: int
    #: None stands for the end.
    last: int | None

    def __str__(self) -> str:
        return f"{self.first}..{self.last or ''}"


def read_stretch(given: Any, where: str) -> Stretch:
    """Read text, a range, or a pair of the first and the last.

    >>> [str(read_stretch(given, "")) for given in ("..9", "3..", range(2, 5), (2, 5))]
    ['1..9', '3..', '2..4', '2..5']
    """
    if isinstance(given, range):
        given = (given.start, given.stop - 1) if given.step == 1 else str(given)
    if isinstance(given, Iterable) and not isinstance(given, str):
        ends = [str(end).strip() for end in given]
    else:
        ends = _DOTS.split(str(given).strip(" ()[]"))
    if len(ends) != 2 or not all(re.fullmatch(r"[0-9]{0,18}", end) for end in ends):
        raise InputError(
            f"{where}: cannot read {quoted(given)}; give the first and the last, as in 120..2400"
        )
    first, last = int(ends[0] or 1), int(ends[1]) if ends[1] else None
    if first < 1:
        raise InputError(f"{where}: values are counted from 1; start at 1 or later")
    if last is not None and last < first:
        raise InputError(f"{where}: {first}..{last} is reversed; write {last}..{first}")
    return Stretch(first, last)


def read_crop(given: Any, where: str) -> tuple[Stretch, ...]:
    """Read a stretch for each axis, or one for them all."""
    if isinstance(given, str):
        given = _DOTS.sub("..", given)
    return by_axis([given] if isinstance(given, range) else given, read_stretch, where)


def crop_that_fits(shape: Sequence[int], limit: int, corner: Sequence[int] = ()) -> str:
    """Write the crop that shortens the longest sides until at most `limit` cells are left.

    `corner` counts the cells of the file that come before this shape along each axis.

    >>> crop_that_fits((500, 500, 500), 256**3), crop_that_fits((1000, 10), 2000)
    ('1..256,1..256,1..256', '1..200,1..10')
    """

    def is_too_long(most: int) -> bool:
        return prod(min(side, most) for side in shape) > limit

    most = bisect_left(range(1, max(shape) + 1), True, key=is_too_long)
    starts = zip(corner or [0] * len(shape), shape, strict=True)
    return ",".join(f"{before + 1}..{before + min(side, most)}" for before, side in starts)
