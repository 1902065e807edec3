"""Where and how a sweep's results are written."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from patchsweep.report.folder import Stage
from patchsweep.report.spreadsheet import write_table
from patchsweep.sweep.execute.runner import Resources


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
        """`names` are the users' own words in it."""
        accented = not "".join(names).isascii()
        write_table(self.stage(name), columns, rows, self.decimal_comma, accented)
