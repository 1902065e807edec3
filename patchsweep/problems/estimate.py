"""The error of a solution from blocks: measured against the lattice, or estimated without it.

The error is the rms of U - u over the cells that conduct, over the range of u. That of the inflow
is the largest difference on any face, over the largest inflow. Both are listed by frame.
"""

from collections.abc import Sequence
from itertools import combinations
from math import log2, prod
from typing import Any, NamedTuple

import numpy as np

from patchsweep.lattice.arrays import Floats
from patchsweep.problems.answer import Answer, BlockAnswer, LatticeAnswer
from patchsweep.problems.box import meshed
from patchsweep.problems.ripple import Ripple, unresolved_start

#: The inflow's estimate is this many times the largest difference, plus this floor.
_INFLOW_FACTOR, _INFLOW_FLOOR = 2, 1e-3
#: Holding U on a window's faces hides about this factor of the ripple within it.
_HIDDEN_RIPPLE = 1.5
#: The range of u may be less than that of U, by this many times the rms error, down to this share.
_RANGE_ERROR, _LEAST_RANGE = 1.5, 1 / 3


class Errors(NamedTuple):
    u: Floats
    inflow: Floats

    @classmethod
    def none(cls, frames: int) -> "Errors":
        return cls(np.zeros(frames), np.zeros(frames))


class Estimate(NamedTuple):
    errors: Errors
    #: At the last time, the part that is due to the size of the patches alone.
    by_width: float

    @classmethod
    def unknown(cls, frames: int) -> "Estimate":
        return cls(Errors(np.ones(frames), np.ones(frames)), 1)


def inflow_estimate(largest_difference: Any) -> Any:
    return _INFLOW_FACTOR * largest_difference + _INFLOW_FLOOR


def estimated(pairs: Sequence[tuple[BlockAnswer, BlockAnswer]], ripple: Ripple) -> Estimate:
    """Combine the largest difference within a pair with what no solution from blocks shows.

    The first two pairs hold the answer itself, and each of its first two rivals.
    """
    (answer, resized), (_, halved), *_ = pairs
    axes, weights = zip(*map(answer.elements.quadrature, answer.elements.axes), strict=True)
    shares = prod(meshed(weights)) * answer.elements.of_blocks(answer.porosity, axes)
    ranges = ranges_of(answer)

    def differences(first: BlockAnswer, second: BlockAnswer) -> Floats:
        gaps = (
            first.elements.on_grid(ours.u, axes) - second.elements.on_grid(theirs.u, axes)
            for ours, theirs in zip(first.frames, second.frames, strict=True)
        )
        return np.sqrt([np.average(gap**2, weights=shares) for gap in gaps]) / ranges

    largest = np.max([differences(*pair) for pair in pairs], axis=0)
    fine = min(_HIDDEN_RIPPLE * ripple.rms / ranges[-1], 1) + ripple.lost_share
    fine = np.hypot(fine, np.minimum(unresolved_start(answer) / ranges, 1))
    inflows = np.array([_inflow_errors(rival, own) for own, rival in pairs])
    inflows[:2] *= _unseen_halvings(answer, ranges[-1])
    inflow = inflow_estimate(inflows.max(axis=0) + ripple.lost_share)
    # On a rough medium the rivals are only a few samples, and the largest may be small by luck.
    by_width = differences(resized, halved)
    u = np.hypot.reduce([largest, by_width, fine])
    return Estimate(
        Errors(u / np.maximum(1 - _RANGE_ERROR * u, _LEAST_RANGE), inflow), by_width[-1]
    )


def measured(answer: BlockAnswer, lattice: LatticeAnswer) -> Errors:
    errors, volumes = [], lattice.statement.medium.volumes
    for ours, theirs in zip(answer.frames, lattice.frames, strict=True):
        has_u = ~np.isnan(theirs.u)
        squares = (answer.elements.on_grid(ours.u, lattice.axes) - theirs.u)[has_u] ** 2
        errors.append(np.average(squares, weights=None if volumes is None else volumes[has_u]))
    return Errors(np.sqrt(errors) / ranges_of(lattice), _inflow_errors(answer, lattice))


def ranges_of(answer: Answer) -> Floats:
    """Return the range of u in each frame. A flat one is given a floor, so as to be divided by."""
    shown = (answer.shown(frame.u) for frame in answer.frames)
    least, most = np.transpose([(np.nanmin(u), np.nanmax(u)) for u in shown])
    floor = max(1e-3 * (most.max() - least.min()), 1e-8 * abs(most).max()) or 1
    return np.asarray(np.maximum(most - least, floor))


def _inflow_errors(answer: Answer, truth: Answer) -> Floats:
    ours, theirs = (
        np.array([[frame.inflow[face] for face in truth.statement.faces] for frame in each.frames])
        for each in (answer, truth)
    )
    return relative(abs(ours - theirs).max(axis=1), abs(theirs).max(axis=1))


def relative(gaps: Floats, sizes: Floats) -> Floats:
    """Divide errors by sizes. Where the size is zero, any error at all counts as 1."""
    return np.asarray(np.divide(abs(gaps), sizes, out=np.sign(abs(gaps)), where=sizes > 0))


def _unseen_halvings(answer: BlockAnswer, range_of_u: float) -> float:
    """Count the halvings from a block down to a cell, if two faces meet with different values.

    Each adds as much again to the flow round that corner, and the rivals see only one of them.
    """
    statement, t = answer.statement, answer.last_time
    for first, second in combinations(statement.values, 2):
        if first.axis != second.axis:
            points = statement.box.on_face(first, answer.axes)
            corner = [
                np.broadcast_arrays(*points)[axis][second.layer] for axis in answer.elements.axes
            ]
            jump = statement.values[first](corner, t) - statement.values[second](corner, t)
            if abs(jump).max() > 0.01 * range_of_u:
                layout = answer.blocks.layout
                return max(1, log2(max(np.divide(layout.shape, layout.counts))))
    return 1
