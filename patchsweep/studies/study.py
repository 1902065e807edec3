"""What each kind of study adds to the work that a sweep runs: its tables and its summary."""

from __future__ import annotations

import json
from abc import abstractmethod
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from patchsweep.report.folder import Stage
from patchsweep.report.spreadsheet import write_table
from patchsweep.report.sweep.saved import Saved
from patchsweep.sweep.runner import Resources
from patchsweep.sweep.study import Study

if TYPE_CHECKING:
    from patchsweep.report.folder import Marks
    from patchsweep.studies.grid import Grid
    from patchsweep.sweep.ledger import Ledger


class Output(NamedTuple):
    path: Path
    plots: bool = True
    decimal_comma: bool = False


class Writer(NamedTuple):
    """What a kind of study writes its tables with."""

    stage: Stage
    decimal_comma: bool
    resources: Resources

    def table(
        self,
        name: str,
        columns: str,
        rows: Iterable[Sequence[str | float | None]],
        names: Iterable[str] = (),
    ) -> None:
        """Write a CSV table, in which `names` are the users' own words."""
        accented = not "".join(names).isascii()
        write_table(self.stage(name), columns, rows, self.decimal_comma, accented)

    def records(
        self, name: str, columns: str, ledgers: Sequence[Ledger], keys: Sequence[str]
    ) -> None:
        """Write a table with a row for each record: its subject's name, and then these keys."""
        names = ["".join(ledger.study.subject.values()) for ledger in ledgers]
        rows = (
            [subject, *(record[key] for key in keys)]
            for subject, ledger in zip(names, ledgers, strict=True)
            for record in map(json.loads, ledger.records())
        )
        self.table(name, columns, rows, names)


class Size(NamedTuple):
    """Rows of the longest table, and rough bytes of the results and of their records."""

    rows: int
    tables: int
    records: int


class TabulatedStudy(Study):
    """A study with tables of results. Each kind has a file, and is listed in definition.KINDS."""

    #: Its files in a folder of results. Figures are drawn from these alone.
    tables: ClassVar[Marks]
    #: Whether run.json holds all that its tables depend on, so that they need not be written again.
    is_decided_by_its_entry: ClassVar[bool] = True
    grid: Grid

    @property
    @abstractmethod
    def solver_name(self) -> str:
        """The name of its revision."""

    @abstractmethod
    def size(self) -> Size: ...

    def entry(self, data: Path | None) -> dict[str, dict[str, Any]]:
        """Describe its medium for run.json; or for a sweep file, given a path for its data."""
        return {}

    @classmethod
    @abstractmethod
    def write_tables(cls, ledgers: Sequence[Ledger], writer: Writer) -> None:
        """Write one set of tables for all the sweep's studies of this kind."""

    @abstractmethod
    def summary(self, saved: Saved) -> str:
        """Say what the tables show, for all the studies of this kind."""
