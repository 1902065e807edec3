"""Which cases are done, failed and missing. Answers wait on disk, so memory stays flat."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator
from os import SEEK_END
from typing import IO, NamedTuple

from patchsweep.model.ensemble import Ensemble
from patchsweep.model.geometry import MAX_N
from patchsweep.solvers.records import Case, identify
from patchsweep.studies.definition import Part
from patchsweep.sweep.plan.work import Unit, units_of

_RANK = {ensemble: rank for rank, ensemble in enumerate(sorted(Ensemble))}


class Ledger:
    """One part of a sweep. Given a `spool`, a temporary file, it also keeps the records."""

    def __init__(self, part: Part, spool: IO[bytes] | None = None) -> None:
        self.part = part
        self.done = 0
        self.failures: dict[Case, str] = {}
        self._spool = spool
        # For each geometry, one bit per period.
        self._solved: dict[int, int] = defaultdict(int)
        # For each period, pairs of a geometry and where its record starts.
        self._places: dict[int, array[int]] = defaultdict(lambda: array("q"))

    def add(self, records: Iterable[bytes]) -> None:
        """Note records in any order. Repeats and cases outside the grid are passed over."""
        grid, spool = self.part.grid, self._spool
        end = spool.seek(0, SEEK_END) if spool else 0
        for record in records:
            case, error = identify(record)
            if case not in grid:
                continue
            geometry, bit = _code(*case[1:]), 1 << grid.position[case.K]
            if self._solved[geometry] & bit:
                continue
            if error is not None:
                self.failures[case] = error
                continue
            self.failures.pop(case, None)
            self._solved[geometry] |= bit
            self.done += 1
            if spool:
                self._places[case.K].extend((geometry, end))
                end += spool.write(record)

    def unsolved(self, units: Iterable[Unit] | None = None) -> Iterator[Unit]:
        """What is left of these units, or of the whole part. Failed cases count as unsolved."""
        position = self.part.grid.position
        for unit in units_of(self.part) if units is None else units:
            if solved := self._solved.get(_code(*unit[:3])):
                unit = unit._replace(Ks=tuple(K for K in unit.Ks if not solved >> position[K] & 1))
            if unit.Ks:
                yield unit

    def done_by_period(self) -> dict[int, int]:
        return {K: len(places) // 2 for K, places in self._places.items()}

    def records(self) -> Iterator[bytes]:
        """The solved cases, in the order of the tables."""
        assert self._spool is not None
        for _, places in sorted(self._places.items()):
            for _, start in sorted(zip(places[::2], places[1::2], strict=True)):
                self._spool.seek(start)
                yield self._spool.readline()


class Counts(NamedTuple):
    cases: int
    done: int
    failed: int
    missing: int

    @classmethod
    def of(cls, ledgers: list[Ledger]) -> "Counts":
        cases = sum(len(ledger.part.grid) for ledger in ledgers)
        done = sum(ledger.done for ledger in ledgers)
        failed = sum(len(ledger.failures) for ledger in ledgers)
        return cls(cases, done, failed, cases - done - failed)


def failures(ledgers: list[Ledger]) -> list[dict[str, object]]:
    return [
        ({} if ledger.part.material is None else {"material": ledger.part.material})
        | case._asdict()
        | {"error": error}
        for ledger in ledgers
        for case, error in sorted(ledger.failures.items())
    ]


def _code(n: int, b: int, ensemble: Ensemble) -> int:
    """A geometry as one number, which sorts as the rows do."""
    return (n * MAX_N + b) * len(_RANK) + _RANK[ensemble]
