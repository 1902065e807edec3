"""Checks what a user gives for a problem, and makes a statement of it."""

from collections.abc import Iterable, Mapping
from itertools import islice, pairwise
from math import isfinite
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from patchsweep.by_axis import AXES, KINDS, finite_number, items_of, point_text
from patchsweep.errors import InputError, counted, joined, one_of, option, quoted
from patchsweep.expression import Expression, Given
from patchsweep.lattice.medium import Medium
from patchsweep.limits import MAX_TIMES
from patchsweep.problems.box import Box, Face, faces_of
from patchsweep.problems.statement import Statement, Well

#: A mapping, or its items as pairs.
ByFace: TypeAlias = Mapping[str, Given] | Iterable[tuple[str, Given]]
Wells: TypeAlias = Mapping[Any, Given] | Iterable[tuple[Any, Given]]

_OTHERS = "all"


class Condition(NamedTuple):
    """What was given for a face: by which keyword, the thing itself, and its name in messages."""

    kind: str
    term: Any
    source: str


def statement_of(
    medium: Medium,
    value: ByFace | None,
    flux: ByFace | None,
    source: Given,
    wells: Wells | None,
    initial: Given,
) -> Statement:
    dimensions, box = medium.dimensions, box_of(medium)
    values, fluxes = dict[Face, Expression](), dict[Face, Expression]()
    for face, (kind, term, where) in by_face(dimensions, value=value, flux=flux).items():
        (values if kind == "value" else fluxes)[face] = Expression(term, dimensions, where)
    placed = []
    for given, rate in _pairs(wells, "wells", "{(0.3, 0.6): -2}"):
        point = conducting_point(medium, given, "the well")
        named = f"the rate of the well at {point_text(point)}"
        placed.append(Well(point, box.cell_of(point), Expression(rate, dimensions, named)))
    return Statement(
        medium,
        box,
        values,
        fluxes,
        Expression(source, dimensions, option("source")),
        placed,
        Expression(initial, dimensions, option("initial")),
    )


def box_of(medium: Medium) -> Box:
    return Box(medium.shape, medium.lengths, (0.0,) * medium.dimensions)


def conducting_point(medium: Medium, given: object, what: str) -> tuple[float, ...]:
    """Read a point, which must lie in the box and not in a solid."""
    where, box = f"{what} at {quoted(given)}", box_of(medium)
    point = tuple(finite_number(x, where) for x in items_of(given))
    if len(point) != medium.dimensions:
        raise InputError(
            f"{where} has {counted(len(point), 'coordinate')}; in a {medium.kind} give "
            + joined(AXES[: medium.dimensions])
        )
    box.check_inside(list(np.array(point)), what)
    if medium.part(box.cell_of(point), [1] * len(point)).extremes[1] == 0:
        raise InputError(f"{what} at {point_text(point)} is in a solid, which has no u; move it")
    return point


def by_face(dimensions: int, **kinds: Any) -> dict[Face, Condition]:
    """Give each face at most one condition. Each keyword is an option that maps faces to some."""
    faces = {str(face): face for face in faces_of(dimensions)}
    chosen: dict[str, Condition] = {}
    for kind, given in kinds.items():
        for key, term in _pairs(given, option(kind), '{"xmin": 1}'):
            if (name := str(key).strip().lower()) in {*map(str, faces_of(3))} - {*faces}:
                raise InputError(
                    f"{option(kind)}: a {KINDS[dimensions]} has no face {name}; its faces are "
                    + joined(faces)
                )
            if one_of(name, option(kind), [*faces, _OTHERS]) in chosen:
                raise InputError(
                    f"{name} has two conditions, from {option(chosen[name].kind)} and "
                    f"{option(kind)}; give each face one"
                )
            chosen[name] = Condition(kind, term, f"{option(kind)} {name}")
    found = {face: chosen.get(name) or chosen.get(_OTHERS) for name, face in faces.items()}
    return {face: condition for face, condition in found.items() if condition}


def rising_times(given: float | Iterable[float], earliest: float = 0) -> list[float]:
    """Read the times at which a run is reported."""
    times = [finite_number(t, "times") for t in islice(items_of(given), MAX_TIMES + 1)]
    if not 0 < len(times) <= MAX_TIMES:
        raise InputError(f"times: give from 1 to {MAX_TIMES:,} of them")
    if times[0] < earliest or any(later <= earlier for earlier, later in pairwise(times)):
        start = f", and start at {earliest:g} or later" if isfinite(earliest) else ""
        raise InputError(f"times: they must rise{start}")
    return times


def _pairs(given: Any, where: str, example: str) -> list[tuple[Any, Given]]:
    if given is None:
        return []
    if hasattr(given, "items"):
        return list(given.items())
    items = list(given) if isinstance(given, Iterable) else [given]
    if not all(isinstance(item, tuple | list) and len(item) == 2 for item in items):
        raise InputError(f"{where}: give a dict, such as {example}")
    return items
