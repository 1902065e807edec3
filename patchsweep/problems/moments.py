"""The moments at which walls and sources turn or jump, and on which a step in time must end.

A step sees them only at its five stages, and so could stride over a short pulse.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from patchsweep.expression import Expression, Points
from patchsweep.lattice.arrays import Floats
from patchsweep.problems.box import meshed
from patchsweep.problems.statement import Statement

#: Each term is sampled at this many intervals of the run, on at most about this many points.
INTERVALS, _POINTS = 2048, 4096
#: A turn is passed over if it is less than this share of the term's whole variation in a sample.
_SLIGHT = 1e-9
_HALVINGS = 32


def sudden_moments(statement: Statement, end: float) -> list[float]:
    """List the times at which some term's second difference peaks. A jump is found exactly."""
    times = np.linspace(0, end, INTERVALS + 1)
    moments = set()
    for term, points in _terms(statement):
        if term.depends_on_time and end > 0:
            sample = partial(_sample, term, points)
            for peak in _peaks(sample, times):
                moments.add(_steepest(sample, times[peak - 1], times[peak + 1]))
    return sorted(moments)


def _terms(statement: Statement) -> Iterator[tuple[Expression, Points]]:
    box = statement.box
    count = round(_POINTS ** (1 / len(box.shape)))
    axes = [
        box.centres(axis, np.linspace(0, side - 1, min(side, count)).astype(int))
        for axis, side in enumerate(box.shape)
    ]
    yield statement.source, meshed(axes)
    yield from ((well.rate, well.point) for well in statement.wells)
    for face, term in {**statement.values, **statement.fluxes}.items():
        yield term, box.on_face(face, axes)


def _sample(term: Expression, points: Points, t: float) -> Floats:
    """Evaluate a term. One that is not finite is refused later, and only where it is used."""
    values = term.unchecked(points, t)
    return np.where(np.isfinite(values), values, 0)


def _peaks(sample: Callable[[float], Floats], times: Floats) -> list[int]:
    bends, size = np.zeros(len(times)), 0.0
    before, now = sample(times[0]), sample(times[1])
    for index, after in enumerate(map(sample, times[2:]), 1):
        bends[index] = abs(after - 2 * now + before).sum()
        before, now, size = now, after, max(size, abs(after).sum())
    # Whole multiples of a slight bend, so that rounding makes no peaks.
    levels = np.round(bends / (_SLIGHT * size or 1))
    changes = np.flatnonzero(np.diff(levels))
    rises = np.diff(levels)[changes] > 0
    return list(changes[:-1][rises[:-1] & ~rises[1:]] + 1)


def _steepest(sample: Callable[[float], Floats], first: float, last: float) -> float:
    """Close in on the steepest part of a term, and return the time just before it."""
    before, after = sample(first), sample(last)
    for _ in range(_HALVINGS):
        now = sample(middle := (first + last) / 2)
        if abs(now - before).sum() > abs(after - now).sum():
            last, after = middle, now
        else:
            first, before = middle, now
    return float(first)
