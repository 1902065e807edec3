"""A sweep's tables as DataFrames, from a folder of any release, and back again for drawing."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, cast

import pandas as pd

from patchsweep.errors import InputError
from patchsweep.patches.exact_geometry import scatter
from patchsweep.report.spreadsheet import guarded, unguarded
from patchsweep.report.sweep.pages import TABLES
from patchsweep.report.sweep.saved import Saved, dialect
from patchsweep.studies.grid import patch_in
from patchsweep.sweep.study import Record

_INTEGERS = {"K", "n", "b", "width", "lag", "count", "best", "complete", "points", "placements"}
_WORDS = {"ensemble", "coupling", "geometry", "periods", "component"}
_NAMES = {"material", "sample"}


def data_frames(saved: Saved) -> dict[str, pd.DataFrame]:
    """Read each table. Its `attrs` keep what the figures need that the table does not say."""
    frames = {}
    for name, path in sorted(saved.tables.items()):
        if path.suffix == ".csv":
            frames[path.stem] = frame = _with_later_columns(_data_frame(path), name)
            frame.attrs["complete"] = saved.complete
    if "samples" in frames and (shapes := saved.tables.get("samples.jsonl")):
        frames["samples"].attrs["samples.jsonl"] = shapes.read_text(encoding="utf-8")
    return frames


@contextmanager
def saved_frames(frames: Mapping[str, pd.DataFrame]) -> Iterator[Saved]:
    """Write DataFrames to a temporary folder, so that they are drawn as a sweep's tables are."""
    known = (
        [name for name in frames if f"{name}.csv" in TABLES] if isinstance(frames, Mapping) else []
    )
    if not known or not all(isinstance(frames[name], pd.DataFrame) for name in known):
        raise InputError("results: give a folder, or the DataFrames by name that run_sweep returns")
    frames = {name: frames[name] for name in known}
    with TemporaryDirectory() as folder:
        tables = {}
        for name, frame in frames.items():
            tables[f"{name}.csv"] = path = Path(folder, f"{name}.csv")
            names = {column: frame[column].astype(str).map(guarded) for column in _NAMES & {*frame}}
            frame.assign(**names).to_csv(path, index=False)
            if shapes := frame.attrs.get("samples.jsonl"):
                tables["samples.jsonl"] = path = Path(folder, "samples.jsonl")
                path.write_text(shapes, encoding="utf-8")
        yield Saved(tables, all(frame.attrs.get("complete", True) for frame in frames.values()))


def _data_frame(table: Path) -> pd.DataFrame:
    """Read a table. Python reads the doubles, as pandas before 3.1 can miss their last digit."""
    try:
        encoding, delimiter = dialect(table)
        form: dict[str, Any] = {"sep": delimiter, "encoding": encoding, "keep_default_na": False}
        doubles = set(pd.read_csv(table, nrows=0, **form).columns) - _INTEGERS - _WORDS
        converters: dict[Any, Callable[[str], object]] = dict.fromkeys(doubles, _double)
        converters |= dict.fromkeys(_NAMES, unguarded)
        decimal = "," if delimiter == ";" else "."
        frame: pd.DataFrame = pd.read_csv(
            table, converters=converters, na_values={"b": [""]}, decimal=decimal, **form
        )
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {table}: {error}; run the sweep again") from None
    return frame


def _double(cell: str) -> float:
    return float(cell.replace(",", ".") or "nan")


def _with_later_columns(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """Add the columns that a table of release 1.0 lacks. It knew only buffers."""
    if "coupling" in frame or "n" not in frame:
        return frame
    if name == "cases.csv":
        cases = frame.to_dict("records")
        frame["scatter"] = [scatter(*patch_in(cast(Record, case)), case["K"]) for case in cases]
    return frame.assign(coupling="buffer", width=2 * frame["n"] + 1)
