"""Which cases are done, failed and missing. Answers wait on disk, so memory stays flat."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from os import SEEK_END
from typing import IO, NamedTuple

import orjson

from patchsweep.sweep.study import Case, Solver, Study, Unit, json_line


def failure(solver: Solver, case: Case, error: str) -> bytes:
    """The record of a case that could not be solved."""
    return json_line({**solver.name(case), "error": error[:500]})


class Ledger:
    """One study of a sweep. Given a `spool`, a temporary file, it also keeps the records."""

    def __init__(self, study: Study, spool: IO[bytes] | None = None) -> None:
        self.study = study
        self.done = 0
        self.failures: dict[Case, str] = {}
        self._spool = spool
        # For each group, one bit per member.
        self._solved: dict[int, int] = defaultdict(int)
        self._bits: dict[int, int] = defaultdict(lambda: 1 << len(self._bits))
        # For each member, pairs of a group and where its record starts.
        self._places: dict[int, array[int]] = defaultdict(lambda: array("q"))

    def add(self, lines: Iterable[bytes]) -> None:
        """Note records in any order. Repeats and cases outside the study are passed over."""
        locate, spool = self.study.locate, self._spool
        end = spool.seek(0, SEEK_END) if spool else 0
        for line in lines:
            record = orjson.loads(line)
            if (case := locate(record)) is None:
                continue
            group, member = case
            bit = self._bits[member]
            if self._solved[group] & bit:
                continue
            if "error" in record:
                self.failures[case] = record["error"]
                continue
            if self.failures:
                self.failures.pop(case, None)
            self._solved[group] |= bit
            self.done += 1
            if spool:
                self._places[member].extend((group, end))
                end += spool.write(line)

    def unsolved(self, units: Iterable[Unit] | None = None) -> Iterator[Unit]:
        """Yield what is left of these units, or of the study. Failed cases count as unsolved."""
        bits = self._bits
        for group, members in self.study.units() if units is None else units:
            if solved := self._solved.get(group):
                members = tuple(member for member in members if not solved & bits[member])
            if members:
                yield Unit(group, members)

    def done_by_member(self) -> dict[int, int]:
        return {member: len(places) // 2 for member, places in self._places.items()}

    def records(self) -> Iterator[bytes]:
        """The solved cases, by member and then by group."""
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
    def of(cls, ledgers: Sequence[Ledger]) -> "Counts":
        cases = sum(len(ledger.study) for ledger in ledgers)
        done = sum(ledger.done for ledger in ledgers)
        failed = sum(len(ledger.failures) for ledger in ledgers)
        return cls(cases, done, failed, cases - done - failed)


def failures(ledgers: Sequence[Ledger]) -> list[dict[str, object]]:
    return [
        {**ledger.study.subject, **ledger.study.solver.name(case), "error": ledger.failures[case]}
        for ledger in ledgers
        for case in sorted(ledger.failures, key=lambda case: case[::-1])
    ]
