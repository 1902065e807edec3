"""The size of each of a deck's cells, from DX, DY and DZ or from its corners."""

import math
from contextlib import suppress

import numpy as np

from patchsweep.errors import InputError, counted, log
from patchsweep.inputs.formats.grdecl.grid import Grid
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Array, Extents
from patchsweep.inputs.values.sizes import SLIGHT
from patchsweep.lattice.lengths import ROUNDED_POSITIONS

#: A cell is skewed if the cosine between two of its edges is past this.
_SKEWED = 0.1


def cell_extents(grid: Grid, is_active: Array, request: Request) -> Extents | None:
    """Measure every cell, if the deck allows, and warn of what the size in use will not hold."""
    lengths = _from_corners(grid, is_active, request) if "ZCORN" in grid.names else None
    if lengths is None and "ZCORN" in grid.names and request.cell_size is None:
        log.warning(
            f"{grid.origin}: the corners in COORD and ZCORN are not read, and the cells are taken "
            f"as square; give their size with {request.option('cell_size')}"
        )
    rounding, shape = ROUNDED_POSITIONS if lengths else 0, grid.shape
    if shape is None and request.shape and math.prod(request.shape) == is_active.size:
        shape = (*request.shape, 1, 1)[2::-1]
    names = enumerate(("DZ", "DY", "DX"))
    lengths = lengths or {name: _steps(grid, name, axis, shape) for axis, name in names}
    if count := int(np.count_nonzero(next(iter(lengths.values())) == 0)):
        log.warning(
            f"{grid.origin}: there is no thickness to {counted(count, 'cell')}, so those above and "
            "below touch, but here they are cells like the rest; remove their layer if it is "
            "pinched out"
        )
    has_one_size = not (request.takes_declared_sizes or request.lists_cell_sizes)
    for (name, along), side in zip(lengths.items(), shape or (2, 2, 2), strict=True):
        along = along[is_active] if along.size == is_active.size else along
        known = along[(along > 0) & (along < np.inf)]
        if has_one_size and side > 1 and known.size and np.ptp(known) > SLIGHT * known.mean():
            log.warning(
                f"{grid.origin}: {name} varies from {known.min():.4g} to {known.max():.4g}, but "
                f"every cell is taken to have the one size of {request.option('cell_size')}"
            )
    if all(np.isnan(along).all() for along in lengths.values()):
        return None
    unknown = np.broadcast_to(np.nan, is_active.size)
    by_axis = [x if x.size == is_active.size else unknown for x in reversed(lengths.values())]
    return Extents(by_axis, rounding)


def _steps(grid: Grid, name: str, axis: int, shape: tuple[int, ...] | None) -> Array:
    """Read the length of each cell along an axis. It may be given for the top or one row alone."""
    lengths, is_row = grid.values_if_known(name), False
    if np.isnan(lengths).all():
        with suppress(InputError):
            for keyword in name, f"{name}V":
                if (listed := grid.list_of(keyword)) is not None:
                    lengths, is_row = listed, keyword != name
    if shape is None or np.isnan(lengths).all():
        return lengths
    top, cells = shape[1] * shape[2], np.full(shape, np.nan)
    if not is_row and lengths.size % top == 0 and lengths.size <= cells.size:
        cells.flat[: lengths.size] = lengths
        for z in np.flatnonzero(np.isnan(cells[1:]).any(axis=(1, 2))):  # As the layer above.
            np.copyto(cells[z + 1], cells[z], where=np.isnan(cells[z + 1]))
    elif lengths.size == shape[axis]:
        np.moveaxis(cells, axis, -1)[...] = lengths
    elif (lengths == lengths[0]).all():
        cells[...] = lengths[0]
    else:
        return lengths
    return cells.ravel()


@np.errstate(all="ignore")
def _from_corners(grid: Grid, is_active: Array, request: Request) -> dict[str, Array] | None:
    """Measure the cells of a corner-point grid, and warn if they are displaced or skewed."""
    if grid.shape is None:
        return None
    nz, ny, nx = grid.shape
    try:
        pillars = np.reshape(np.asarray(grid.list_of("COORD")), (ny + 1, nx + 1, 2, 3))
        depths = np.reshape(np.asarray(grid.list_of("ZCORN")), (nz, 2, ny, 2, nx, 2))
    except ValueError:  # They have the wrong length, or are past the limit of size.
        return None
    thickness = abs(depths[:, 1] - depths[:, 0]).mean(axis=(2, 4))
    active, tops = is_active.reshape(grid.shape), depths[:, 0]
    throws = (
        (tops[:, 1:, 0, :, 0] - tops[:, :-1, 1, :, 0])[active[:, 1:] & active[:, :-1]],
        (tops[:, :, 0, 1:, 0] - tops[:, :, 0, :-1, 1])[active[..., 1:] & active[..., :-1]],
    )
    if (abs(np.concatenate(throws)) > thickness.mean() / 2).any():
        log.warning(
            f"{grid.origin}: ZCORN has faults that shift layers past each other, but each cell "
            "is joined to its neighbours in the same layer"
        )
    along_x, along_y, lean = _edges_on_map(pillars, depths.mean(axis=1))
    if request.takes_declared_sizes:
        cosines = abs((along_x * along_y.conj()).real) / abs(along_x * along_y)
        if (np.fmax(cosines, abs(lean))[active] > _SKEWED).any():
            log.warning(f"{grid.origin}: COORD has skewed cells, which are taken to be rectangular")
    return {
        "the thickness in ZCORN": thickness.ravel(),
        "the length along y in COORD": abs(along_y).ravel(),
        "the length along x in COORD": abs(along_x).ravel(),
    }


def _edges_on_map(pillars: Array, middles: Array) -> tuple[Array, Array, Array]:
    """Return each cell's mean edge along x and along y, and its shift per unit depth, as x + iy.

    `middles` are the depths [z, y, side, x, side] halfway down a cell's four upright edges.
    """
    ends, end_depths = pillars[..., 0] + 1j * pillars[..., 1], pillars[..., 2]
    drops = end_depths[..., 1] - end_depths[..., 0]
    slopes = np.where(drops != 0, (ends[..., 1] - ends[..., 0]) / drops, 0)
    y, x = (np.arange(count - 1)[:, None] + np.arange(2) for count in drops.shape)
    own = y[:, :, None, None], x
    corners = ends[..., 0][own] + slopes[own] * (middles - end_depths[..., 0][own])
    along_x = (corners[..., 1] - corners[..., 0]).mean(axis=2)
    along_y = (corners[:, :, 1] - corners[:, :, 0]).mean(axis=3)
    return along_x, along_y, slopes[own].mean(axis=(1, 3))
