"""What a deck says that could change the medium but is not applied. Each is named in a warning."""

import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from patchsweep.errors import InputError, counted, joined, log
from patchsweep.inputs.formats.grdecl.grid import Grid
from patchsweep.inputs.formats.grdecl.scan import OTHER_EDITS
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Array

_FACTORS = re.compile(r"MULT(?:[XYZIJKR]|THT)-?|NTG")
_EFFECTS = {
    "MULTFLT|MULTREGT|TRAN[XYZ]": "changes the flow between cells",
    "NNC|EDITNNCR?|PINCH(?:REG|XY|OUT)?": "joins cells that are not neighbours",
    "MINPVV?|MINPORV": "makes small cells inactive",
    "AQUNUM": "makes some cells into an aquifer",
    "PERM(?:XY|YZ|ZX|XZ)": "turns the axes of the permeability",
    "CARFIN|RADFIN4?|REFINE|COARSEN": "changes the size of some cells",
    "RADIAL|SPIDER": "bends the grid round a well",
    "DUALPORO|DUALPERM": "makes half of the layers into fractures",
    "IMPORT|GDFILE": "takes more of the grid from a binary file",
}
#: Lengths that differ by less than this share are taken as equal, since files round them.
_ROUNDING = 0.01


def warn_of_unapplied(grid: Grid, used: list[str], is_active: Array) -> None:
    """`used` names the arrays that make the medium."""
    for fact in dict.fromkeys(_facts(grid, used, is_active)):
        log.warning(f"{grid.origin}: {fact}")


def _facts(grid: Grid, used: list[str], is_active: Array) -> Iterator[str]:
    for name in used:
        steps = grid.steps_behind(name)
        for step in (step for step in steps if step.verb in OTHER_EDITS):
            yield f"{step.verb} changes {step.target}, which is read without that change"
        if sum(step.target == name and not (step.verb or step.box) for step in steps) > 1:
            yield f"{name} is given more than once, and each list replaces the one before"
    for name in filter(_FACTORS.fullmatch, grid.names):
        is_edited = any(step.verb in OTHER_EDITS for step in grid.steps_behind(name))
        if is_edited or not (_values(grid, name) == 1).all():
            yield f"{name} scales the flow between cells, but is not applied"
    for pattern, effect in _EFFECTS.items():
        if names := sorted(filter(re.compile(pattern).fullmatch, grid.keywords | set(grid.names))):
            yield f"{joined(names, 'or')} {effect}, but is not applied"
    for name in sorted({"PORO", "PORV", "MULTPV"}.difference(used)):
        if (room := _values(grid, name)).size == is_active.size and 0 in room[is_active]:
            yield f"{name} is zero in some cells, which a simulator leaves out; here they conduct"


def cell_sizes(grid: Grid, is_active: Array, request: Request) -> tuple[float, ...] | None:
    """Return a cell's usual length along z, y and x, and warn of the cells that are unlike it."""
    lengths = _from_corners(grid, is_active) if "ZCORN" in grid.names else None
    if lengths is None and "ZCORN" in grid.names and request.cell_size is None:
        log.warning(
            f"{grid.origin}: the corners in COORD and ZCORN are not read, and the cells are taken "
            f"as square; give their size with {request.option('cell_size')}"
        )
    if lengths is None:
        lengths = {f"D{axis}": _steps(grid, f"D{axis}") for axis in "ZYX"}
    thickness, sizes = next(iter(lengths.values())), []
    if count := int(np.count_nonzero(thickness == 0)):
        log.warning(
            f"{grid.origin}: there is no thickness to {counted(count, 'cell')}, so those above and "
            "below touch, but here they are cells like the rest; remove their layer if it is "
            "pinched out"
        )
    for (name, along), side in zip(lengths.items(), grid.shape or (2, 2, 2), strict=True):
        along = along[is_active] if along.size == is_active.size else along
        known = along[(along > 0) & (along < np.inf)]
        sizes.append(float(f"{known.mean():.4g}") if known.size else np.nan)
        if side > 1 and known.size and np.ptp(known) > _ROUNDING * sizes[-1]:
            log.warning(
                f"{grid.origin}: {name} varies from {known.min():.4g} to {known.max():.4g}, but "
                f"every cell is taken to have the one size of {request.option('cell_size')}"
            )
    return tuple(sizes) if grid.shape else None


def _values(grid: Grid, name: str) -> Array:
    """Work out an array that only a warning needs. One that is absent or damaged is unknown."""
    if name in grid.names:
        with suppress(InputError):
            return grid.array(name).values
    return np.full(1, np.nan)


def _steps(grid: Grid, name: str) -> Array:
    """Read the lengths along an axis. They may be given for the top layer or for one row alone."""
    if np.isnan(lengths := _values(grid, name)).all():
        with suppress(InputError):
            for listed in map(grid.list_of, (name, f"{name}V")):
                lengths = lengths if listed is None else listed
    return lengths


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
