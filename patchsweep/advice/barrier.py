"""Finds a thin barrier across a sample, which no patch can stand for."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from patchsweep.by_axis import AXES
from patchsweep.errors import percent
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


def about_barrier(medium: Medium) -> Iterator[str]:
    """Say where a sample's barriers are, if it has any."""
    if medium.repeats or medium.size > MAX_VALUES or not (found := barriers(medium)[:_MOST_NAMED]):
        return
    places = "; ".join(_described(barrier, medium) for barrier in found)
    yield (
        f"A likely cause is a barrier, which a patch either misses or takes for the whole of its "
        f"block: {places}."
    )


def _described(barrier: Barrier, medium: Medium) -> str:
    share, axis, first, last = barrier
    cells = f"{first:,}" if first == last else f"{first:,} to {last:,}"
    if medium.is_line:
        where = f"value {cells} holds" if first == last else f"values {cells} hold"
        return f"{where} {percent(share)} of the resistance"
    return f"the cells at {AXES[axis]} = {cells} hold {percent(share)} of the resistance along it"
