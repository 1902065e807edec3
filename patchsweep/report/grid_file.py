"""Values on a grid, as a file for numpy, for ParaView or for a spreadsheet."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from patchsweep.by_axis import AXES
from patchsweep.errors import InputError, joined, log, percent
from patchsweep.lattice.arrays import Floats
from patchsweep.report.folder import OutputFolder
from patchsweep.report.spreadsheet import write_table

#: The version of these files, which all but a CSV file hold under this name.
FORMAT, _FORMAT_KEY = 1, "patchsweep_format"
MARK = _FORMAT_KEY.encode()
#: A grid is even if no point is further than this from its even place, in mean spacings.
_EVEN = 1e-3


class Grid(NamedTuple):
    """Arrays [z, y, x] by name. Those named as flux_x, flux_y are the parts of one vector."""

    #: Where the values lie along each axis, x first.
    axes: Sequence[Floats]
    #: The edges of the cells that have the values. If they belong to points, the axes again.
    edges: Sequence[Floats]
    #: One set of arrays for each time, or else only one.
    frames: Sequence[Mapping[str, Floats]]
    times: Sequence[float] | None = None
    #: The axes of space that it lacks, if those are not just the last, with their thickness.
    dropped: Mapping[int, float] = {}

    @property
    def unevenness(self) -> float:
        """How far the edges are from an even grid, in its spacings."""
        evens = [np.linspace(x[0], x[-1], len(x), retstep=True) for x in self.edges]
        pairs = zip(self.edges, evens, strict=True)
        return max(float(abs(x - even).max() / step) for x, (even, step) in pairs)

    @property
    def vtk_suffix(self) -> str:
        return ".vti" if self.unevenness <= _EVEN else ".vtr"

    @property
    def rows(self) -> int:
        return len(self.frames) * int(np.prod([len(x) for x in self.axes]))


def write_npz(grid: Grid, path: Path) -> None:
    arrays: dict[str, Any] = dict(zip(AXES, grid.axes, strict=False))
    if grid.times is None:
        arrays |= grid.frames[0]
    else:
        arrays |= {name: [frame[name] for frame in grid.frames] for name in grid.frames[0]}
        arrays["t"] = grid.times
    write_arrays(arrays, path)


def write_arrays(arrays: Mapping[str, Any], path: Path) -> None:
    with path.open("wb") as file:
        np.savez(file, **{_FORMAT_KEY: FORMAT, **arrays})


def write_csv(grid: Grid, path: Path, decimal_comma: bool = False) -> None:
    """Write a row for each point and time, with x varying fastest."""
    places = [x.ravel() for x in np.meshgrid(*grid.axes[::-1], indexing="ij")[::-1]]

    def rows() -> Iterator[list[float]]:
        for index, frame in enumerate(grid.frames):
            time = [] if grid.times is None else [np.full(len(places[0]), grid.times[index])]
            table = np.column_stack([*time, *places, *map(np.ravel, frame.values())])
            yield from map(np.ndarray.tolist, table)

    names = [*["time"] * (grid.times is not None), *AXES[: len(grid.axes)], *grid.frames[0]]
    write_table(path, ",".join(names), rows(), decimal_comma)


def write_vtk(grid: Grid, path: Path, suffix: str) -> None:
    """Write the last frame as an even image (.vti), or on the grid's own edges (.vtr)."""
    from pyevtk.vtk import VtkFile, VtkImageData, VtkRectilinearGrid

    is_image, edges = suffix == ".vti", [*grid.edges, np.zeros(1), np.zeros(1)][:3]
    if is_image and grid.unevenness > _EVEN:
        off = percent(grid.unevenness)
        log.warning(
            f"a .vti file has cells of one size, so these are drawn up to {off} of a cell from "
            "their places; end the name in .vtr to keep their sizes"
        )
    kind = "Point" if len(grid.axes[0]) == len(grid.edges[0]) else "Cell"
    extent = {"start": (0, 0, 0), "end": tuple(len(x) - 1 for x in edges)}
    spacing = [float(x[-1] - x[0]) / (len(x) - 1) if len(x) > 1 else 1.0 for x in edges]
    even = {"origin": [float(x[0]) for x in edges], "spacing": spacing} if is_image else {}
    coordinates = {} if is_image else dict(zip(AXES, edges, strict=True))
    arrays = _with_vectors(grid.frames[-1])

    file = VtkFile(str(path), VtkImageData if is_image else VtkRectilinearGrid)
    file.xml.addAttributes(**{_FORMAT_KEY: FORMAT})
    file.openGrid(**extent, **even).openPiece(**extent)
    if coordinates:
        file.openElement("Coordinates")
        for name, x in coordinates.items():
            file.addData(name, x)
        file.closeElement("Coordinates")
    file.openData(kind, scalars=next(iter(arrays)))
    for name, values in arrays.items():
        file.addHeader(name, values.dtype.name, *values.shape)
    file.closeData(kind)
    file.closePiece()
    file.closeGrid()
    for values in (*coordinates.values(), *arrays.values()):
        file.appendData(np.ravel(values))
    file.save()
    Path(file.getFileName()).replace(path)  # pyevtk adds an ending of its own.


def _with_vectors(frame: Mapping[str, Floats]) -> dict[str, Floats]:
    """Shape each array as [point, component]. A vector has three, whatever the dimensions."""
    arrays: dict[str, Floats] = {}
    for name, values in frame.items():
        stem, _, axis = name.rpartition("_")
        if stem and axis in AXES:
            arrays.setdefault(stem, np.zeros((values.size, 3)))[:, AXES.index(axis)] = (
                values.ravel()
            )
        else:
            arrays[name] = values.reshape(-1, 1)
    return arrays


#: By the ending of a file's name.
Writers: TypeAlias = Mapping[str, Callable[[Grid, Path], None]]
WRITERS: Writers = {
    ".npz": write_npz,
    ".csv": write_csv,
    ".vti": partial(write_vtk, suffix=".vti"),
    ".vtr": partial(write_vtk, suffix=".vtr"),
}


def writer_for(path: Path, writers: Writers, source: str) -> Callable[[Grid, Path], None]:
    if path.suffix.lower() not in writers or path.is_dir():
        raise InputError(f"{source}: {path} must be a file that ends in {joined(writers, 'or')}")
    return writers[path.suffix.lower()]


def save_grid(grid: Grid, path: Path, writers: Writers = WRITERS) -> None:
    """Write one file, in the format that its ending gives, in place of any of that name."""
    write, folder = writer_for(path, writers, "save"), OutputFolder(path.parent, {}, "save")
    folder.check([])
    with folder.replacing() as stage:
        write(grid, stage(path.name))
