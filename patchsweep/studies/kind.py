"""What a kind of study adds to the work that a sweep runs: its tables, figures and summary."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

if TYPE_CHECKING:
    from patchsweep.report.folder import Marks
    from patchsweep.report.sweep.output import Writer
    from patchsweep.studies.grid import Grid
    from patchsweep.sweep.store.ledger import Ledger
    from patchsweep.sweep.study import Case, Solver, Unit


class Size(NamedTuple):
    """Rows of the longest table, and rough bytes of the results and of their records."""

    rows: int
    tables: int
    records: int


class KindOfStudy(ABC):
    """Subclass this in a file of its own, and list the class in definition.KINDS.

    An instance is a `Study` of `sweep/study.py`, where its first methods are explained.
    """

    #: Its files in a folder of results. Figures are drawn from these alone.
    tables: ClassVar[Marks]
    grid: Grid

    @property
    @abstractmethod
    def solver(self) -> Solver: ...

    @property
    def subject(self) -> Mapping[str, str]:
        return {}

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def units(self) -> Iterator[Unit]: ...

    @abstractmethod
    def locate(self, record: bytes) -> Case | None: ...

    @abstractmethod
    def family(self, group: int) -> Hashable: ...

    @abstractmethod
    def describe(self, units: Sequence[Unit]) -> str: ...

    @property
    @abstractmethod
    def solver_name(self) -> str:
        """The name of its revision."""

    @abstractmethod
    def size(self) -> Size: ...

    def entry(self, data: Path | None) -> dict[str, dict[str, Any]]:
        """Its medium, by heading and name: for run.json, or, given a path for any data that it
        must write, for a sweep file in that folder.
        """
        return {}

    @classmethod
    @abstractmethod
    def write_tables(cls, ledgers: Sequence[Ledger], writer: Writer) -> None:
        """One set of tables for all the sweep's studies of this kind."""

    @abstractmethod
    def summary(self, folder: Path) -> str:
        """What the tables in this folder show, for all the studies of this kind."""
