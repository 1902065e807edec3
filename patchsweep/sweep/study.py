"""All that a sweep knows of the work that it runs, and how it cuts that into shards and batches.

A case is two whole numbers, whose meaning is the study's own. The cases of one `group` share work,
and `member` tells them apart. A solved case is a record, which is stored as one line of JSON.
"""

from __future__ import annotations

import heapq
import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

SECOND = 1_000_000
_ENCODER = json.JSONEncoder(allow_nan=False, check_circular=False)

#: A group and a member.
Case: TypeAlias = tuple[int, int]
Record: TypeAlias = Mapping[str, Any]
# Bounds the memory that answers take on their way to the disk.
_BATCH_BYTES = 2**21


def json_line(record: Record) -> bytes:
    return _ENCODER.encode(record).encode() + b"\n"


class Unit(NamedTuple):
    """Cases of one group, by rising member."""

    group: int
    members: tuple[int, ...]

    def cases(self) -> list[Case]:
        return [(self.group, member) for member in self.members]

    def halves(self) -> list[Unit]:
        """Split a unit in two, unless it is one case. Neighbours stay together, to share work."""
        middle = len(self.members) // 2
        parts = self.members[:middle], self.members[middle:]
        return [Unit(self.group, members) for members in parts if members]


class Solver(ABC):
    """The part of a study that travels to workers.

    Costs are rough microseconds, in whole numbers so that every machine shards alike.
    """

    @property
    @abstractmethod
    def key(self) -> str:
        """The name of the answers in the cache. Equal keys give equal answers."""

    @abstractmethod
    def tag(self, group: int) -> tuple[int, int]:
        """Return what the cache files a group under, which no release may change."""

    @abstractmethod
    def cost(self, unit: Unit) -> int:
        """Estimate the work of a unit, in which what its members share counts once."""

    @abstractmethod
    def size(self, unit: Unit) -> int:
        """Estimate the bytes of a unit's records."""

    @abstractmethod
    def prepare(self, unit: Unit) -> Callable[[int], Record]:
        """Do the shared work, and return each member's record as a function of the member."""

    @abstractmethod
    def name(self, case: Case) -> Record:
        """Return the keys that name a case. With an `error`, they are the record of a failure."""


class Study(ABC):
    """Cases that one solver answers."""

    @property
    @abstractmethod
    def solver(self) -> Solver: ...

    @property
    def subject(self) -> Mapping[str, str]:
        """What tells the study from others of its kind, as {"material": "laminate"} does."""
        return {}

    @property
    def groundwork(self) -> Study | None:
        """A study of one case, whose answer every case of this one needs, if there is such."""
        return None

    def build_on(self, record: Record) -> None:
        """Give the solver the answer of the groundwork, or the record of its failure."""
        raise NotImplementedError

    @abstractmethod
    def __len__(self) -> int:
        """Count the cases without listing them."""

    @abstractmethod
    def units(self) -> Iterator[Unit]:
        """Yield every case once, the slowest groups first."""

    @abstractmethod
    def locate(self, record: Record) -> Case | None:
        """Return the case of a record, if it is one of this study's."""

    @abstractmethod
    def family(self, group: int) -> Hashable:
        """Return a key that is equal for the groups that one line of text can describe."""

    @abstractmethod
    def describe(self, units: Sequence[Unit]) -> str:
        """Write that line, for units of one family that have the same members."""


class Batch(NamedTuple):
    """What a worker solves at a time, and one entry of the cache."""

    solver: Solver
    units: tuple[Unit, ...]

    def cases(self) -> list[Case]:
        return [case for unit in self.units for case in unit.cases()]

    def halves(self) -> list[Batch]:
        """Split a batch in two, unless it is a single case."""
        units = self.units if len(self.units) > 1 else tuple(self.units[0].halves())
        return [Batch(self.solver, half) for half in (units[::2], units[1::2]) if half]


def deal(studies: Sequence[Study], shards: int) -> Iterator[tuple[int, int, Unit]]:
    """Yield each unit with its shard and its study's index. The least loaded shard gets the next.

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
    """Choose a batch's cost: small enough to share out and to lose, large enough for few files."""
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
    """Split a unit into pieces, and yield each with its cost.

    A cost is within the target, unless the work that each piece repeats would then dominate.
    """
    cost, halves = solver.cost(unit), unit.halves()
    is_slow = cost > target and cost > 8 * (sum(map(solver.cost, halves)) - cost)
    if len(halves) > 1 and (is_slow or solver.size(unit) > _BATCH_BYTES):
        for half in reversed(halves):
            yield from _pieces(half, target, solver)
    else:
        yield unit, cost
