"""Finds a thin barrier across a sample, which no patch can stand for."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from patchsweep.by_axis import AXES
from patchsweep.errors import percent, quoted
from patchsweep.lattice.medium import Medium
from patchsweep.limits import MAX_VALUES

#: A layer is tight if it resists this many times as much as the median one.
_TIGHT = 20
#: A barrier of tight layers has this share of the resistance, in at most that share of the length.
_LEAST_RESISTANCE, _MOST_LENGTH = 0.1, 0.1
_MOST_NAMED = 3


class Barrier(NamedTuple):
    #: Its share of the resistance along its axis.
    share: float
    axis: int
    #: Its first and last layers of cells, counted from 1.
    first: int
    last: int


def barriers(sample: Medium) -> list[Barrier]:
    """List the barriers, the strongest first. Each layer is taken to conduct as its mean does.

    >>> barriers(Medium(np.array([1.0] * 20 + [1 / 45] * 2 + [1.0] * 10)))
    [Barrier(share=0.75, axis=0, first=21, last=22)]
    """
    found = []
    for axis, side in enumerate(sample.shape):
        layers = np.moveaxis(sample.along(axis), -1 - axis, 0).reshape(side, -1).mean(axis=1)
        if not layers.all():
            continue  # The axis is blocked, which is said elsewhere.
        shares = layers.min() / layers
        shares /= shares.sum()
        is_tight = shares > _TIGHT * np.median(shares)
        ends = np.flatnonzero(np.diff(is_tight, prepend=False, append=False)).reshape(-1, 2)
        for start, stop in ends.tolist():
            share = float(shares[start:stop].sum())
            if share >= _LEAST_RESISTANCE and stop - start <= max(_MOST_LENGTH * side, 1):
                found.append(Barrier(round(share, 12), axis, start + 1, stop))
    return sorted(found, reverse=True)


def about_barrier(medium: Medium, lengths: Sequence[int] = ()) -> Iterator[str]:
    """Say where a sample's barriers are, if it has any within these lengths from its start."""
    if medium.repeats or medium.size > MAX_VALUES:
        return
    used = medium.part([0] * medium.dimensions, lengths or medium.shape)
    if places := [_described(barrier, medium) for barrier in barriers(used)[:_MOST_NAMED]]:
        yield (
            "A likely cause is a barrier, which a patch either misses or takes for the whole of "
            f"its block: {'; '.join(places)}."
        )


def _described(barrier: Barrier, medium: Medium) -> str:
    """Place a barrier as its file counts, and by depth if that is known."""
    share, axis, first, last = barrier
    ends, before = sorted({first, last}), medium.corner[axis] if medium.corner else 0
    cells = " to ".join(f"{before + end:,}" for end in ends)
    if not medium.is_line:
        return f"the cells at {AXES[axis]} = {cells} hold {percent(share)} of the resistance"
    where = f"{'values' if ends[1:] else 'value'} {cells}"
    where += "" if medium.corner else " of those kept"
    if medium.depths:
        name, depths = medium.depths
        where += f", at {quoted(name)} {' to '.join(f'{depths[end - 1]:.10g}' for end in ends)},"
    return f"{where} {'hold' if ends[1:] else 'holds'} {percent(share)} of the resistance"
