"""Tables as DataFrames, from a folder of any release, and a sweep's back again for drawing."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, cast

import pandas as pd

from patchsweep.errors import InputError
from patchsweep.inputs.text import is_file
from patchsweep.patches.exact_geometry import scatter
from patchsweep.report.dynamics.output import SIMULATION, SPECTRUM
from patchsweep.report.result_files import facts_in
from patchsweep.report.spreadsheet import guarded, unguarded
from patchsweep.report.sweep.pages import TABLES
from patchsweep.report.sweep.saved import Saved
from patchsweep.report.sweep.table import HeldTable, Table, number, table_rows
from patchsweep.studies.grid import patch_in
from patchsweep.studies.in_place import IN_PLACE_COLUMNS
from patchsweep.studies.materials import MATERIAL_COLUMNS
from patchsweep.studies.models import MODEL_COLUMNS
from patchsweep.studies.period_tables import AVERAGE_COLUMNS, CASE_COLUMNS, ERROR_COLUMNS
from patchsweep.studies.samples import SAMPLE_COLUMNS
from patchsweep.sweep.study import Record

_INTEGERS = {"K", "n", "b", "width", "lag", "count", "best", "complete", "points", "placements"}
_INTEGERS |= {"patches", "spacing", "cutoff", "stable", "probe"}
_INTEGERS |= {"patch", "patch_y", "patch_z", "mode", "mode_y", "mode_z"}
_WORDS = {"ensemble", "coupling", "geometry", "periods", "component"}
_HEADERS = (
    ERROR_COLUMNS,
    CASE_COLUMNS,
    AVERAGE_COLUMNS,
    MATERIAL_COLUMNS,
    SAMPLE_COLUMNS,
    IN_PLACE_COLUMNS,
    MODEL_COLUMNS,
    "c_patch,max_abs_c,mean_abs_c0,velocity",
)
#: Our columns, by their names in lower case. Any others in a table are its user's.
_OURS = {name.lower(): name for header in _HEADERS for name in header.split(",")}
#: The tables of one result, which is no sweep, and their columns.
_SINGLE = SIMULATION.stem, SPECTRUM.stem, "solution", "inflows", "probes"
_SINGLE_HEADERS = (
    SIMULATION.header,
    SPECTRUM.header,
    "coupling,width,gap,growth,frequency_patch,frequency_lattice,lattice_im",
    "y,z,patch_y,patch_z,mode_y,mode_z,wavenumber_y,wavenumber_z",
    "u,flux_x,flux_y,flux_z,probe,mean,sources,balance,xmin,xmax,ymin,ymax,zmin,zmax",
    "error_estimate,inflow_error_estimate,error,inflow_error",
)
_SINGLE_COLUMNS = {name.lower(): name for name in ",".join(_SINGLE_HEADERS).split(",")}
_NAMES = {"material", "sample", "model"}


def data_frames(saved: Saved) -> dict[str, pd.DataFrame]:
    """Read each table. Its `attrs` keep what the figures need that the table does not say."""
    frames = {}
    for name in sorted(name for name in saved.tables if name.endswith(".csv")):
        frames[name.removesuffix(".csv")] = frame = _data_frame(saved.tables[name])
        frame.attrs["complete"] = saved.complete
    if "samples" in frames and isinstance(shapes := saved.tables.get("samples.jsonl"), Path):
        frames["samples"].attrs["samples.jsonl"] = shapes.read_text(encoding="utf-8")
    return frames


def single_results(folder: Path) -> dict[str, pd.DataFrame]:
    """Read any tables that `simulate`, `spectrum` and `solve` wrote in a folder."""
    frames = {}
    for stem in _SINGLE:
        if is_file(path := folder / f"{stem}.csv"):
            frames[stem] = _data_frame(path, _SINGLE_COLUMNS)
            frames[stem].attrs.update(facts_in(folder, stem).items())
    return frames


def is_of_a_sweep(name: object) -> bool:
    return f"{name}.csv" in TABLES


def saved_frames(frames: Mapping[str, pd.DataFrame]) -> Saved:
    """Present DataFrames as a sweep's tables, so that they are drawn in the same way."""
    names = frames if isinstance(frames, Mapping) else ()
    known = {f"{name}.csv": frames[name] for name in names if is_of_a_sweep(name)}
    if not known or not all(isinstance(frame, pd.DataFrame) for frame in known.values()):
        raise InputError(
            "results: give a folder, the DataFrames by name that run_sweep returns, or the table "
            "of run_simulation or solve_spectrum"
        )
    tables = {name: HeldTable(name, partial(_cells, frame)) for name, frame in known.items()}
    is_complete = all(frame.attrs.get("complete", True) for frame in known.values())
    sketches = known["samples.csv"].attrs.get("samples.jsonl", "") if "samples.csv" in known else ""
    return Saved(tables, is_complete, sketches=sketches.encode())


def _cells(frame: pd.DataFrame) -> Iterator[list[str]]:
    """Yield the header and the rows of a DataFrame as text, in which a missing value is empty."""
    yield list(map(str, frame.columns))
    writers = [(lambda x: guarded(str(x))) if name in _NAMES else str for name in frame.columns]
    for row in frame.astype(object).where(frame.notna(), "").itertuples(index=False):
        yield [write(cell) for write, cell in zip(writers, row, strict=True)]


def _data_frame(table: Table, known: Mapping[str, str] = _OURS) -> pd.DataFrame:
    """Read a table, with the columns that were added since its release."""
    readers: dict[str, Callable[[str], Any]] = {}

    def every_column(header: list[str]) -> Mapping[str, Callable[[str], Any]]:
        for name in filter(None, header):
            ours = known.get(name.lower())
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
