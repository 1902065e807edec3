"""A sweep's table as a DataFrame."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from patchsweep.report.spreadsheet import unguarded

_COUNTS = {"K", "n", "b", "lag", "count", "best", "complete"}
_WORDS = {"ensemble", "geometry", "periods"}


def data_frame(table: Path) -> pd.DataFrame:
    """Python reads the doubles, because pandas before 3.1 can miss their last digit."""
    columns = set(pd.read_csv(table, nrows=0).columns) - _COUNTS - _WORDS
    converters: dict[str | int, Callable[[str], object]] = dict.fromkeys(columns, _double)
    return pd.read_csv(table, converters=converters | {"material": unguarded}, na_filter=False)


def _double(cell: str) -> float:
    return float(cell or "nan")
