"""The stretch of a log that lies between two depths."""

import re

import numpy as np

from patchsweep.errors import InputError, counted, log, quoted
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Array, Found
from patchsweep.inputs.values.places import as_numbers, is_position
from patchsweep.progress import note

_DEPTH = re.compile(r"dept|\b(?:md|top)\b|tvd|tiefe|teufe|profond|profund", re.I)


def between_depths(found: Found, request: Request) -> Found:
    """Take the values whose depths are in the range that was asked for, with both its ends."""
    if request.depth is None:
        return found
    if found.values.ndim > 1:
        raise request.unusable("depth", f"this is a grid, which {request.option('crop')} cuts")
    if (column := depths_in(found)) is None:
        raise InputError(
            f"{found.origin}: {request.option('depth')} needs a column of depths as bare numbers, "
            f"and none was found; head it Depth, or choose the values with {request.option('rows')}"
        )
    (name, depths), (least, most) = column, request.depth
    if not (inside := np.flatnonzero((least <= depths) & (depths <= most))).size:
        raise InputError(
            f"{found.origin}: no value lies in the range of {request.option('depth')}; "
            f"{quoted(name)} runs from {np.nanmin(depths):.10g} to {np.nanmax(depths):.10g}"
        )
    stretch = slice(int(inside[0]), int(inside[-1]) + 1)
    if (outside := np.flatnonzero((depths[stretch] < least) | (depths[stretch] > most))).size:
        raise InputError(
            f"{found.at(stretch.start + int(outside[0]))}: {quoted(name)} leaves the range of "
            f"{request.option('depth')} and comes back to it; sort the rows by depth, or first "
            f"take one well with {request.option('rows')}"
        )
    for beside in stretch.start - 1, stretch.stop:
        if 0 <= beside < len(depths) and np.isnan(depths[beside]):
            log.warning(
                f"{found.at(beside)}: this row is beside those taken, but has no depth and so is "
                "left out"
            )
    note(
        f"{found.origin}: {quoted(name)} runs from {depths[inside[0]]:.10g} to "
        f"{depths[inside[-1]]:.10g} in the {counted(stretch.stop - stretch.start, 'row')} taken"
    )
    return found.within([stretch])


def depths_in(found: Found) -> tuple[str, Array] | None:
    """Find the first column that is named as a depth, or else the only one of positions."""
    names = [name for name in found.places if found.is_well_log or is_position(name)]
    for name in list(filter(_DEPTH.search, names)) or (names if len(names) == 1 else []):
        if (depths := as_numbers(found.places[name])) is not None:
            return name, depths
    return None
