"""A sweep's table as a DataFrame."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from patchsweep.report.spreadsheet import unguarded

_COUNTS = {"K", "n", "b", "width", "lag", "count", "best", "complete", "points", "placements"}
_WORDS = {"ensemble", "coupling", "geometry", "periods", "component"}


def data_frame(table: Path) -> pd.DataFrame:
    """Python reads the doubles, because pandas before 3.1 can miss their last digit."""
    columns = set(pd.read_csv(table, nrows=0).columns) - _COUNTS - _WORDS
    converters: dict[str | int, Callable[[str], object]] = dict.fromkeys(columns, _double)
    converters |= {"material": unguarded, "sample": unguarded}
    return pd.read_csv(table, converters=converters, keep_default_na=False, na_values={"b": [""]})


def _double(cell: str) -> float:
    return float(cell or "nan")
