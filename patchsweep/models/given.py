"""Checks what a user gives for a model."""

import inspect
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import wraps
from typing import Any

import numpy as np

from patchsweep.by_axis import AXES, by_axis, for_each_axis, positive_count, positive_length
from patchsweep.errors import InputError, counted, joined, quoted
from patchsweep.expression import Expression
from patchsweep.models.microscale import LatticeAxis, Microscale
from patchsweep.patches.geometry import MAX_K
from patchsweep.problems.box import Face
from patchsweep.problems.given import by_face

MAX_FIELDS = 32
#: Rounding grows as the square of the intervals. At this many it is as large as the solution.
MAX_INTERVALS = 10**8


def microscale_of(
    rate: Any, intervals: Any, size: Any, initial: Any, walls: Any, period: Any, fields: Any
) -> Microscale:
    if not callable(rate):
        raise InputError(f"rate: {quoted(rate)} is not a function; give one of (t, u, x)")
    given: dict[str, tuple[Any, ...]] = {
        "intervals": by_axis(intervals, positive_count, "intervals"),
        "size": by_axis(size, positive_length, "size"),
        "period": by_axis(period, positive_count, "period"),
    }
    dimensions = _dimensions(rate, max(map(len, given.values())))
    counts, sizes, periods = (for_each_axis(x, dimensions, name) for name, x in given.items())
    for name, values, least, most in (
        ("intervals", counts, 2, MAX_INTERVALS),
        ("period", periods, 1, MAX_K),
        ("fields", [fields := positive_count(fields, "fields")], 1, MAX_FIELDS),
    ):
        for value in (value for value in values if not least <= value <= most):
            raise InputError(f"{name}: {value:,} is out of range; give from {least} to {most:,}")
    held = {
        face: [
            None if _is_closed(each) else Expression(each, dimensions, source)
            for each in _by_field(term, fields, source)
        ]
        for face, (_, term, source) in by_face(dimensions, walls=walls).items()
    }
    _check_pairs(held)
    has_walls = (Face(axis, 0) in held for axis in range(dimensions))
    axes = tuple(map(LatticeAxis, AXES, counts, sizes, periods, has_walls))
    starts = [Expression(x, dimensions, "initial") for x in _by_field(initial, fields, "initial")]
    return Microscale(rate, axes, starts, held)


def _dimensions(rate: Callable[..., Any], listed: int) -> int:
    """Count the axes: as many as were listed, or else as the rate has coordinates."""
    try:
        signature = inspect.signature(rate)
    except ValueError:  # Some compiled functions do not tell.
        return listed
    for dimensions in [listed] if listed > 1 else [1, 2, 3]:
        with suppress(TypeError):
            signature.bind("t", "u", *AXES[:dimensions])
            return dimensions
    raise InputError(
        f"rate: the function has the parameters ({', '.join(signature.parameters)}), but is called "
        f"as rate({', '.join(['t', 'u', *AXES[:listed]])}), with one coordinate for each axis"
    )


def _is_closed(given: object) -> bool:
    return isinstance(given, str) and given.strip().lower() == "closed"


def _check_pairs(walls: Mapping[Face, object]) -> None:
    if lacking := [str(x) for axis, end in walls if (x := Face(axis, 1 - end)) not in walls]:
        raise InputError(
            f"walls: nothing is given for {joined(lacking)}; an axis has a wall at both ends, or "
            'at neither if it is periodic. A wall is a number, a function or "closed"'
        )


def _by_field(given: Any, fields: int, source: str) -> list[Any]:
    """Divide a list, or a function that returns one, among the fields. All else serves them all."""
    if callable(given):
        return (
            [given] if fields == 1 else [_one_of(given, fields, source, x) for x in range(fields)]
        )
    if not (isinstance(given, list | tuple) or np.ndim(given)):
        return [given] * fields
    if len(given) != fields:
        raise InputError(
            f"{source}: {counted(len(given), 'value')} for {counted(fields, 'field')}; give a "
            "number or a function of the coordinates, or a list with one of those for each field"
        )
    return list(given)


def _one_of(function: Callable[..., Any], fields: int, source: str, field: int) -> Any:
    @wraps(function)
    def one(*by_place: Any, **by_name: Any) -> Any:
        values = function(*by_place, **by_name)
        point_axes = max(map(np.ndim, [0, *by_place, *by_name.values()]))
        if not isinstance(values, list | tuple) and np.ndim(values) in (0, point_axes):
            return values
        if len(values) != fields:
            raise InputError(
                f"{source}: the function returned {counted(len(values), 'value')} for {fields} "
                "fields; return one for each"
            )
        return values[field]

    return one
