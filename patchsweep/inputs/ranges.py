"""Whole numbers given as 5, 2..12, 2..40:2 or 2,3,8..10."""

import re
from collections.abc import Iterable
from itertools import groupby

from patchsweep.errors import InputError, quoted

_ITEM = re.compile(
    r"([+-]?\d{1,30})(?:\s*\.\.\s*([+-]?\d{1,30})(?:\s*:\s*([+-]?\d{1,30}))?)?", re.A
)
_FORMS = "write 5, 2..12, 2..40:2 or a list such as 2,3,8..10"


def parse_range(
    given: object, source: str, lowest: int, highest: int, clip: bool = False
) -> tuple[int, ...]:
    """Read distinct values, sorted. Those above `highest` are refused, or dropped if `clip`.

    >>> parse_range("8..12:2, 3", "-K", 2, 100)
    (3, 8, 10, 12)
    """
    items = given if isinstance(given, list | tuple | range) else [given]
    if isinstance(given, range) and given:
        first, last = sorted((given[0], given[-1]))
        items = [f"{first}..{last}:{abs(given.step)}"]
    values: set[int] = set()
    for item in (part.strip() for entry in items for part in str(entry).split(",")):
        span = _span(item, source)
        if span[0] < lowest:
            raise InputError(f"{source}: {span[0]} is too small; use values of {lowest} or more")
        if span[-1] > highest and not clip:
            raise InputError(
                f"{source}: {span[-1]:,} is past the limit of {highest:,}; use smaller values"
            )
        values.update(range(span.start, min(span.stop, highest + 1), span.step))
    if not items:
        raise InputError(f"{source}: the list is empty; {_FORMS}")
    return tuple(sorted(values))


def format_range(values: Iterable[int], dash: str = "..") -> str:
    """Write whole numbers as a list of ranges.

    >>> format_range([2, 3, 4, 7, 9, 10])
    '2..4,7,9..10'
    """
    runs = groupby(enumerate(sorted(values)), key=lambda pair: pair[1] - pair[0])
    spans = ([value for _, value in run] for _, run in runs)
    return ",".join(str(s[0]) if len(s) == 1 else f"{s[0]}{dash}{s[-1]}" for s in spans)


def _span(item: str, source: str) -> range:
    match = _ITEM.fullmatch(item)
    if not match:
        problem = f"cannot read {quoted(item)}" if item else "a value is empty"
        raise InputError(f"{source}: {problem}; {_FORMS}")
    first, last, step = int(match[1]), int(match[2] or match[1]), int(match[3] or 1)
    if last < first:
        raise InputError(f"{source}: the range {item} is reversed; write {last}..{first}")
    if step < 1:
        raise InputError(f"{source}: the step in {item} must be 1 or more")
    return range(first, last + 1, step)


def words_of(given: object) -> list[str]:
    """Split names that were given with commas between them, in a list, or both."""
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [word for item in items for word in str(item).split(",")]
