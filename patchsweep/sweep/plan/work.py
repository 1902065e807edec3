"""Divides cases into shards for a cluster and into batches for workers."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from patchsweep.model.ensemble import Ensemble
from patchsweep.solvers.records import Case
from patchsweep.solvers.registry import Solver
from patchsweep.studies.definition import Part

SECOND = 1_000_000
# Bounds a batch's answer to a few megabytes.
_BATCH_ROWS = 50_000


class Unit(NamedTuple):
    """Cases that share a geometry, and so most of their work."""

    n: int
    b: int
    ensemble: Ensemble
    Ks: tuple[int, ...]

    def cases(self) -> list[Case]:
        return [Case(K, self.n, self.b, self.ensemble) for K in self.Ks]

    def cost(self, solver: Solver) -> int:
        cost = solver.geometry_cost(self.n) + sum(solver.case_cost(K, self.n) for K in self.Ks)
        return cost if self.ensemble is Ensemble.FULL else 3 * cost  # Drift needs more terms.

    def split(self, pieces: int) -> list[Unit]:
        """Periods are dealt out in turn, so that the pieces cost alike."""
        pieces = max(1, min(pieces, len(self.Ks)))
        return [self._replace(Ks=self.Ks[i::pieces]) for i in range(pieces)]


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


def units_of(part: Part) -> Iterator[Unit]:
    return (Unit(*geometry) for geometry in part.grid.geometries())


def deal(parts: Sequence[Part], shards: int) -> Iterator[tuple[int, int, Unit]]:
    """Each unit with its shard and the index of its part. The least loaded shard takes the next.

    Only the sweep decides this, never the cache, so that shards agree whenever they start.
    """
    costs = [[unit.cost(part.solver) for unit in units_of(part)] for part in parts]
    grain = sum(map(sum, costs)) // (8 * shards) + 1
    loads = [(0, shard) for shard in range(min(shards, sum(len(part.grid) for part in parts)))]
    for index, part in enumerate(parts):
        for unit, cost in zip(units_of(part), costs[index], strict=True):
            for piece in _within(unit, cost, grain, part.solver):
                load, shard = loads[0]
                heapq.heapreplace(loads, (load + piece.cost(part.solver), shard))
                yield shard, index, piece


def batch_cost(total: int, workers: int) -> int:
    """Small enough to share out evenly and to lose little in a kill; large enough for few files."""
    usual = min(max(total // 200, SECOND // 4), 10 * SECOND)
    return usual if workers == 1 else min(usual, max(total // (4 * workers), SECOND // 100))


def batches(solver: Solver, units: Iterable[Unit], target: int) -> Iterator[Batch]:
    held: list[Unit] = []
    cost = rows = 0
    for whole in units:
        for unit in whole.split(1 + _rows(whole) // _BATCH_ROWS):
            for piece in _within(unit, unit.cost(solver), target, solver):
                held.append(piece)
                cost, rows = cost + piece.cost(solver), rows + _rows(piece)
                if cost >= target or rows >= _BATCH_ROWS:
                    yield Batch(solver, tuple(held))
                    held, cost, rows = [], 0, 0
    if held:
        yield Batch(solver, tuple(held))


def _within(unit: Unit, cost: int, target: int, solver: Solver) -> list[Unit]:
    """Pieces of about the target cost, unless repeating their shared work would dominate."""
    return unit.split(-(-cost // max(target, 4 * solver.geometry_cost(unit.n))))


def _rows(unit: Unit) -> int:
    return sum(unit.Ks) // 2
