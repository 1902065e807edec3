"""Divides cases into shards for a cluster and into batches for workers."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from patchsweep.sweep.study import SECOND, Case, Solver, Study, Unit

# Bounds the memory that answers take on their way to the disk.
_BATCH_BYTES = 2**21


class Batch(NamedTuple):
    """What a worker solves at a time, and one entry of the cache."""

    solver: Solver
    units: tuple[Unit, ...]

    def cases(self) -> list[Case]:
        return [case for unit in self.units for case in unit.cases()]

    def halves(self) -> list[Batch]:
        """Two smaller batches; or itself alone, if it is a single case."""
        units = self.units if len(self.units) > 1 else tuple(self.units[0].halves())
        return [Batch(self.solver, half) for half in (units[::2], units[1::2]) if half]


def deal(studies: Sequence[Study], shards: int) -> Iterator[tuple[int, int, Unit]]:
    """Each unit with its shard and the index of its study. The least loaded shard takes the next.

    Only the sweep decides this, never the cache, so that shards agree whenever they start.
    """
    total = sum(study.solver.cost(unit) for study in studies for unit in study.units())
    grain = total // (8 * shards) + 1
    loads = [(0, shard) for shard in range(min(shards, sum(map(len, studies))))]
    for index, study in enumerate(studies):
        for unit in study.units():
            for piece, cost in _pieces(unit, grain, study.solver):
                load, shard = loads[0]
                heapq.heapreplace(loads, (load + cost, shard))
                yield shard, index, piece


def batch_cost(total: int, workers: int) -> int:
    """Small enough to share out evenly and to lose little in a kill; large enough for few files."""
    usual = min(max(total // 200, SECOND // 4), 10 * SECOND)
    return usual if workers == 1 else min(usual, max(total // (4 * workers), SECOND // 100))


def batches(solver: Solver, units: Iterable[Unit], target: int) -> Iterator[Batch]:
    held: list[Unit] = []
    cost = size = 0
    for unit in units:
        for piece, more in _pieces(unit, target, solver):
            held.append(piece)
            cost, size = cost + more, size + solver.size(piece)
            if cost >= target or size >= _BATCH_BYTES:
                yield Batch(solver, tuple(held))
                held, cost, size = [], 0, 0
    if held:
        yield Batch(solver, tuple(held))


def _pieces(unit: Unit, target: int, solver: Solver) -> Iterator[tuple[Unit, int]]:
    """Each with its cost, which is within the target unless their shared work would dominate."""
    cost = solver.cost(unit)
    is_slow = cost > target and cost > 8 * solver.cost(Unit(unit.group, ()))
    if len(unit.members) > 1 and (is_slow or solver.size(unit) > _BATCH_BYTES):
        for half in reversed(unit.halves()):
            yield from _pieces(half, target, solver)
    else:
        yield unit, cost
