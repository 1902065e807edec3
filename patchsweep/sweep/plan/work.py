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
        units = self.units if len(self.units) > 1 else tuple(self.units[0].split(2))
        return [Batch(self.solver, half) for half in (units[::2], units[1::2]) if half]


def deal(studies: Sequence[Study], shards: int) -> Iterator[tuple[int, int, Unit]]:
    """Each unit with its shard and the index of its study. The least loaded shard takes the next.

    Only the sweep decides this, never the cache, so that shards agree whenever they start.
    """
    costs = [list(map(study.solver.cost, study.units())) for study in studies]
    grain = sum(map(sum, costs)) // (8 * shards) + 1
    loads = [(0, shard) for shard in range(min(shards, sum(map(len, studies))))]
    for index, study in enumerate(studies):
        for unit, cost in zip(study.units(), costs[index], strict=True):
            for piece in _within(unit, cost, grain, study.solver):
                load, shard = loads[0]
                heapq.heapreplace(loads, (load + study.solver.cost(piece), shard))
                yield shard, index, piece


def batch_cost(total: int, workers: int) -> int:
    """Small enough to share out evenly and to lose little in a kill; large enough for few files."""
    usual = min(max(total // 200, SECOND // 4), 10 * SECOND)
    return usual if workers == 1 else min(usual, max(total // (4 * workers), SECOND // 100))


def batches(solver: Solver, units: Iterable[Unit], target: int) -> Iterator[Batch]:
    held: list[Unit] = []
    cost = size = 0
    for whole in units:
        for unit in whole.split(1 + solver.size(whole) // _BATCH_BYTES):
            for piece in _within(unit, solver.cost(unit), target, solver):
                held.append(piece)
                cost, size = cost + solver.cost(piece), size + solver.size(piece)
                if cost >= target or size >= _BATCH_BYTES:
                    yield Batch(solver, tuple(held))
                    held, cost, size = [], 0, 0
    if held:
        yield Batch(solver, tuple(held))


def _within(unit: Unit, cost: int, target: int, solver: Solver) -> list[Unit]:
    """Pieces of about the target cost, unless repeating their shared work would dominate."""
    return unit.split(-(-cost // max(target, 4 * solver.shared_cost(unit.group))))
