"""Values that are given once, or once for each axis: 5, "5,3", "64x64x32" or a list, x first."""

import operator
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from math import isfinite
from typing import Any, TypeVar

from patchsweep.errors import InputError, counted, quoted
from patchsweep.limits import is_length

Value = TypeVar("Value")

AXES = "xyz"
#: What a medium is called, by its dimensions.
KINDS = {1: "line", 2: "field", 3: "volume"}
_SEPARATOR = re.compile(r"\s*,\s*|(?<=[\d.])\s*[xX×]\s*|\s+")


def items_of(given: object) -> list[Any]:
    """Split text into words, list the items of a collection, or put one value in a list.

    >>> items_of("(25, 2.5)"), items_of("64x32"), items_of((5, 3)), items_of(5)
    (['25', '2.5'], ['64', '32'], [5, 3], [5])
    """
    if isinstance(given, str):
        return _SEPARATOR.split(given.strip().strip(" ()[]"))
    with suppress(TypeError):  # An array of no dimensions claims to be a collection.
        return list(given) if isinstance(given, Iterable) else [given]
    return [given]


def by_axis(given: object, read: Callable[[Any, str], Value], where: str) -> tuple[Value, ...]:
    """Read one, two or three values. `read` checks each, and `where` names their option."""
    if not 1 <= len(items := items_of(given)) <= 3:
        raise InputError(
            f"{where}: {quoted(given)} has {counted(len(items), 'value')}; give one for each axis, "
            "as NX for a line, NX,NY for a field, or NX,NY,NZ for a volume"
        )
    return tuple(read(item, where) for item in items)


def for_each_axis(
    values: tuple[Value, ...], dimensions: int, where: str, noun: str = "number"
) -> tuple[Value, ...]:
    """Let one value stand for every axis, and refuse any other count but one for each.

    >>> for_each_axis((5,), 2, "patches"), for_each_axis((5, 3), 2, "patches")
    ((5, 5), (5, 3))
    """
    if len(values) not in (1, dimensions):
        raise InputError(
            f"{where}: {len(values)} {noun}s are for a {KINDS[len(values)]}, and this is a "
            f"{KINDS[dimensions]}; give one {noun} for each axis, or one for them all"
        )
    return values * (dimensions // len(values))


def whole_number(item: Any, where: str) -> int:
    """Read a whole number, whether it was typed or is one of Python's or numpy's."""
    with suppress(TypeError, ValueError):
        if not isinstance(item, bool):
            return int(item) if isinstance(item, str) else operator.index(from_table(item))
    raise InputError(f"{where}: {quoted(item)} is not a whole number; give one such as 1000")


def positive_count(item: Any, where: str) -> int:
    if (count := whole_number(item, where)) < 1:
        raise InputError(f"{where}: {count} is too few; give 1 or more along each axis")
    return count


def finite_number(item: Any, where: str) -> float:
    """Read a number, whether it was typed or is one of Python's or numpy's."""
    with suppress(TypeError, ValueError, OverflowError):
        if not isinstance(item, bool) and isfinite(number := float(item)):
            return number
    raise InputError(f"{where}: {quoted(item)} is not a finite number; give one such as 0.5")


def positive_length(item: Any, where: str) -> float:
    if not is_length(length := finite_number(item, where)):
        raise InputError(f"{where}: cannot use {quoted(item)}; give a length from 1e-30 to 1e30")
    return length


def point_text(point: Iterable[float]) -> str:
    """Write the coordinates of a point in a sentence.

    >>> point_text([0.25, 3])
    'x = 0.25, y = 3'
    """
    return ", ".join(map("{} = {:.12g}".format, AXES, point))


def from_table(value: Any) -> Any:
    """Restore a whole number that a column with gaps holds as one of numpy's floats."""
    is_whole = isinstance(value, float) and hasattr(value, "dtype") and value.is_integer()
    return int(value) if is_whole else value
