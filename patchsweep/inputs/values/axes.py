"""The axes of a grid: which one a name stands for, and the cells' lengths from their centres."""

import re
from collections.abc import Sequence

import numpy as np

from patchsweep.inputs.table.cells import bare_name
from patchsweep.inputs.values.found import Array
from patchsweep.lattice.lengths import ROUNDED_POSITIONS, CellLengths, simplest

#: A unit of length after a name. R makes Depth..m. of Depth (m).
UNIT = r"(?:[ _./]{0,2}(?:[cmuµk]?m|ft|feet|in)\.?)?"
_BEFORE = r"(?:(?:grid|cell|centre|center|utm|projection|coord|pos|point|voxel|dim|n)[ _.]?)?"
_AFTER = (
    r"(?:[ _-]?(?:loc(?:ation)?|coord(?:inate)?|c|pos|cent(?:re|er|roid)"
    r"|dim|axis|utm|rho|cell|nm))?"
)
_COORDINATES = [
    re.compile(rf"{_BEFORE}(?:{names}){_AFTER}{UNIT}")
    for names in (
        "x|r?lon|long|longitude|east|easting|west_east",
        "y|r?lat|latitude|north|northing|south_north",
        "z|depth|tvd(?:ss)?|height|elev|elevation|altitude|lev|level|bottom_top",
    )
]
_INDEX = r"[ _-]?i(?:nde|d)x(?: .*)?"  # Petrel puts a unit and a scale after each name.
_INDICES = [
    re.compile(rf"(?:cell[ _]?)?(?:i{axis}|{words})(?:{_INDEX})?|{axis}(?:{_INDEX}|i)")
    for axis, words in (
        ("x", "i|i?col|column"),
        ("y", "j|i?row"),
        ("z", "k|i?lay|layer|plane|slice"),
    )
]


def coordinate_axis(name: str) -> int | None:
    """
    >>> [coordinate_axis(name) for name in ("lon", "Northing (m)", "z_centre", "time")]
    [0, 1, 2, None]
    """
    return _matching(_COORDINATES, name)


def index_axis(name: str) -> int | None:
    """
    >>> [index_axis(name) for name in ("I", "row", "z_index", "kappa")]
    [0, 1, 2, None]
    """
    return _matching(_INDICES, name)


def _matching(patterns: Sequence[re.Pattern[str]], name: str) -> int | None:
    own = bare_name(name), bare_name(name.rpartition(".")[2])  # It may be a structure's field.
    return next((k for k, pattern in enumerate(patterns) if any(map(pattern.fullmatch, own))), None)


def lengths_about(centres: Array, unit: float = 1) -> CellLengths:
    """Measure the cells of an axis, with each face midway between two centres; or else give NaN."""
    if not 1 < centres.size < 10**6 or centres.dtype.kind not in "iuf":
        return np.nan
    places = np.ravel(centres).astype(float) * unit
    steps = np.gradient(places)
    if not ((steps > 0).all() or (steps < 0).all()):
        return np.nan
    # Large coordinates in single precision are coarser than any file's own rounding.
    epsilon = np.finfo(centres.dtype).eps if centres.dtype.kind == "f" else 0
    rounding = max(ROUNDED_POSITIONS, 2 * epsilon * abs(places).max() / abs(steps).max())
    lengths = simplest(tuple(abs(steps)), rounding)
    return lengths if isinstance(lengths, tuple) else float(np.ptp(places)) / (centres.size - 1)
