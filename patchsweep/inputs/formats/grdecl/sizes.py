"""The sizes of a deck's cells, from DX, DY and DZ or from its corners, a layer at a time."""

from contextlib import suppress

import numpy as np

from patchsweep.errors import InputError, counted, log, percent
from patchsweep.inputs.formats.grdecl.grid import Grid
from patchsweep.inputs.request import FROM_FILE, Request
from patchsweep.inputs.values.found import Array
from patchsweep.lattice.lengths import ROUNDED_POSITIONS, CellLengths, simplest

#: Lengths that differ by less than this share are not worth a warning.
_SLIGHT = 0.01


def cell_sizes(grid: Grid, is_active: Array, request: Request) -> tuple[CellLengths, ...] | None:
    """Return the lengths of the layers along z, y and x, and warn of the cells that differ."""
    lengths = _from_corners(grid, is_active) if "ZCORN" in grid.names else None
    if lengths is None and "ZCORN" in grid.names and request.cell_size is None:
        log.warning(
            f"{grid.origin}: the corners in COORD and ZCORN are not read, and the cells are taken "
            f"as square; give their size with {request.option('cell_size')}"
        )
    rounding = ROUNDED_POSITIONS if lengths else 0
    lengths = lengths or {name: _steps(grid, name, i) for i, name in enumerate(("DZ", "DY", "DX"))}
    if count := int(np.count_nonzero(next(iter(lengths.values())) == 0)):
        log.warning(
            f"{grid.origin}: there is no thickness to {counted(count, 'cell')}, so those above and "
            "below touch, but here they are cells like the rest; remove their layer if it is "
            "pinched out"
        )
    sizes = []
    for axis, (name, along) in enumerate(lengths.items()):
        if grid.shape and along.size == is_active.size:
            layers = _layers(along, is_active, grid.shape, axis)
            sizes.append(simplest(tuple(map(_mean, layers)), rounding))
        else:
            layers = [along[is_active] if along.size == is_active.size else along]
            sizes.append(np.nan)
        if not grid.shape or grid.shape[axis] > 1:
            _warn_of_variation(f"{grid.origin}: {name}", layers, request)
    return tuple(sizes) if grid.shape else None


def _layers(lengths: Array, is_active: Array, shape: tuple[int, ...], axis: int) -> list[Array]:
    """List the lengths of the active cells in each layer across an axis, or of all if none is."""
    by_layer = (np.moveaxis(x.reshape(shape), axis, 0) for x in (lengths, is_active))
    return [x[counts] if counts.any() else x.ravel() for x, counts in zip(*by_layer, strict=True)]


def _known(lengths: Array) -> Array:
    return np.asarray(lengths[(lengths > 0) & (lengths < np.inf)])


def _mean(layer: Array) -> float:
    """Return a layer's mean length, which is 0 if it is pinched out and NaN if none is given."""
    if not (known := _known(layer)).size:
        return 0.0 if 0 in layer else np.nan
    return float(known.mean() if np.ptp(known) else known[0])


def _variation(lengths: Array) -> float:
    return float(np.ptp(known) / known.mean()) if (known := _known(lengths)).size else 0.0


def _warn_of_variation(subject: str, layers: list[Array], request: Request) -> None:
    """Warn of the differences between cells that the sizes in use will not hold."""
    within_layers = max(map(_variation, layers))
    if request.takes_declared_sizes or request.lists_cell_sizes:
        if within_layers > _SLIGHT:
            log.warning(
                f"{subject} varies by up to {percent(within_layers)} within one layer, row or "
                "column, but all the cells of each are taken to have one size"
            )
    elif _variation(every := _known(np.concatenate(layers))) > _SLIGHT:
        is_exact = within_layers <= _SLIGHT
        log.warning(
            f"{subject} varies from {every.min():.4g} to {every.max():.4g}, but every cell is "
            f"taken to have the one size of {request.option('cell_size')}"
            + (f"; {request.option('cell_size', FROM_FILE)} gives each its own" if is_exact else "")
        )


def _steps(grid: Grid, name: str, axis: int) -> Array:
    """Read the length of each cell along an axis. It may be given for the top or one row alone."""
    lengths, is_row = grid.values_if_known(name), False
    if np.isnan(lengths).all():
        with suppress(InputError):
            for keyword in name, f"{name}V":
                if (listed := grid.list_of(keyword)) is not None:
                    lengths, is_row = listed, keyword != name
    if (shape := grid.shape) is None or not lengths.size:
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


def _from_corners(grid: Grid, is_active: Array) -> dict[str, Array] | None:
    """Measure the cells of a corner-point grid, and warn if faults displace them."""
    if grid.shape is None:
        return None
    nz, ny, nx = grid.shape
    try:
        pillars = np.reshape(np.asarray(grid.list_of("COORD")), (ny + 1, nx + 1, 6))[..., :2]
        depths = np.reshape(np.asarray(grid.list_of("ZCORN")), (nz, 2, ny, 2, nx, 2))
    except ValueError:  # They have the wrong length, or are past the limit of size.
        return None
    with np.errstate(all="ignore"):
        thickness = abs(depths[:, 1] - depths[:, 0]).mean(axis=(2, 4))
        dy, dx = (np.linalg.norm(np.diff(pillars, axis=axis), axis=2) for axis in (0, 1))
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
    return {
        "the thickness in ZCORN": thickness.ravel(),
        "the length along y in COORD": np.broadcast_to(dy[:, :-1], grid.shape).ravel(),
        "the length along x in COORD": np.broadcast_to(dx[:-1], grid.shape).ravel(),
    }
