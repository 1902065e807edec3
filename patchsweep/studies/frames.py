"""A sweep's tables as DataFrames, from a folder of any release, and back again for drawing."""

import os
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
from patchsweep.report.sweep.saved import Saved, number, table_rows
from patchsweep.studies.grid import patch_in
from patchsweep.studies.in_place import IN_PLACE_COLUMNS
from patchsweep.studies.materials import MATERIAL_COLUMNS
from patchsweep.studies.period_tables import AVERAGE_COLUMNS, CASE_COLUMNS, ERROR_COLUMNS
from patchsweep.studies.samples import SAMPLE_COLUMNS
from patchsweep.sweep.study import Record

_INTEGERS = {"K", "n", "b", "width", "lag", "count", "best", "complete", "points", "placements"}
_INTEGERS |= {"patches", "spacing", "cutoff", "stable"}
_WORDS = {"ensemble", "coupling", "geometry", "periods", "component"}
_HEADERS = (
    ERROR_COLUMNS,
    CASE_COLUMNS,
    AVERAGE_COLUMNS,
    MATERIAL_COLUMNS,
    SAMPLE_COLUMNS,
    IN_PLACE_COLUMNS,
    "c_patch,max_abs_c,mean_abs_c0,velocity",
)
#: Our columns, by their names in lower case. Any others in a table are its user's.
_OURS = {name.lower(): name for header in _HEADERS for name in header.split(",")}
_NAMES = {"material", "sample"}


def data_frames(saved: Saved) -> dict[str, pd.DataFrame]:
    """Read each table. Its `attrs` keep what the figures need that the table does not say."""
    frames = {}
    for path in sorted(saved.tables.values()):
        if path.suffix == ".csv":
            frames[path.stem] = frame = _data_frame(path)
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
        try:
            yield Saved(tables, all(frame.attrs.get("complete", True) for frame in frames.values()))
        except InputError as error:  # The user knows nothing of this folder.
            raise InputError(str(error).replace(f"{folder}{os.sep}", "the table ")) from None


def _data_frame(table: Path) -> pd.DataFrame:
    """Read a table, with the columns that were added since its release."""
    readers: dict[str, Callable[[str], Any]] = {}

    def every_column(header: list[str]) -> Mapping[str, Callable[[str], Any]]:
        for name in filter(None, header):
            ours = _OURS.get(name.lower())
            is_text = ours is None or ours in _WORDS
            readers[ours or name] = unguarded if ours in _NAMES else str if is_text else _double
        return readers

    rows = list(table_rows(table, every_column))
    frame = pd.DataFrame(rows, columns=list(readers))
    counts = [name for name in _INTEGERS & {*frame} if (frame[name] % 1 == 0).all()]
    frame = frame.astype(dict.fromkeys(counts, "int64"))
    if table.name == "cases.csv" and "scatter" not in frame and "coupling" in frame:
        cases = cast(list[Record], frame.to_dict("records"))
        scatters = [scatter(*patch_in(case), case["K"]) for case in cases]
        frame.insert(list(frame).index("coupling"), "scatter", scatters)
    return frame


def _double(cell: str) -> float:
    return number(cell) if cell.strip() else float("nan")
