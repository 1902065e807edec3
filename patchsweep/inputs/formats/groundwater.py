"""Grids as text with a short header: ESRI's ASCII rasters, and MODFLOW's arrays."""

import re
from dataclasses import replace

import numpy as np

from patchsweep.errors import InputError, counted, log, quoted
from patchsweep.inputs.formats.grdecl.scan import Record
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Found, to_doubles
from patchsweep.inputs.values.gaps import check_are_gaps
from patchsweep.progress import note

_ESRI_HEADER = re.compile(
    r"(?:\s*+(?:ncols|nrows|[xy]ll(?:corner|center)|cellsize|d[xy]|nodata(?:_value)?)[ \t]+\S+)+",
    re.I,
)
_CONTROL = re.compile(
    r"^[ \t]*(INTERNAL|CONSTANT|EXTERNAL|OPEN/CLOSE)(?![^ \t\n])(.*)", re.I | re.M
)
#: Comments, and the lines with which MODFLOW 6 opens a block and names an array.
_PREAMBLE = re.compile(
    r"(?:\s++|[#!].*+|BEGIN GRIDDATA|k(?:22|33)?(?: +LAYERED)? *$)*+", re.I | re.M
)
_FACTOR = re.compile(r"\s*([-+]?\.?\d\S*)|.*\bFACTOR\s+(\S+)", re.I)


def read_esri(text: str, origin: str, request: Request) -> Found | None:
    header = _ESRI_HEADER.match(text)
    words = header[0].lower().replace(",", ".").split() if header else []
    stated = dict(zip(words[::2], to_doubles(words[1::2]).tolist(), strict=True))
    if not (header and {"ncols", "nrows"} <= stated.keys()):
        return None
    if request.column is not None:
        raise request.unusable("column", f"{origin} holds one grid")
    nx, ny = stated["ncols"], stated["nrows"]
    if not all(side >= 1 and side.is_integer() for side in (nx, ny)):
        raise InputError(f"{origin}: ncols and nrows must be whole numbers; correct them")
    request.check_count(int(nx) * int(ny), origin)
    # ArcGIS writes decimal commas in some countries, and never commas between values.
    found = Record(text.replace(",", "."), origin, header.end(), len(text)).numbers(request)
    if found.values.size != nx * ny:
        raise InputError(
            f"{origin} holds {counted(found.values.size, 'value')}, but its header gives a grid of "
            f"{nx:,.0f} by {ny:,.0f}; the file may be cut short"
        )
    spacing = tuple(stated.get(key, stated.get("cellsize", np.nan)) for key in ("dy", "dx"))
    null = stated.get("nodata_value", stated.get("nodata"))
    return found.part(lambda cells: cells.reshape(int(ny), -1), null=null, spacing=spacing)


def read_modflow(text: str, origin: str, request: Request) -> Found | None:
    """Read arrays that each follow a line such as INTERNAL FACTOR 0.01, one for each layer."""
    start = _PREAMBLE.match(text)
    first = start and _CONTROL.match(text, text.rfind("\n", 0, start.end()) + 1)
    if not first or not (first[1].isupper() or _FACTOR.match(first[2])):
        return None
    controls = list(_CONTROL.finditer(text, first.start()))
    last = re.compile(r"(?im)^[ \t]*END GRIDDATA\s*\Z").search(text, max(len(text) - 200, 0))
    ends = [*(control.start() for control in controls[1:]), last.start() if last else len(text)]
    layers = [
        _layer(control, Record(text, origin, control.end(), end), request)
        for control, end in zip(controls, ends, strict=True)
    ]
    if request.column is not None:
        raise request.unusable("column", f"{origin} holds one array")
    values = np.concatenate([layer.values for layer in layers])
    found = layers[0] if len(layers) == 1 else Found(origin, values)
    # A row of the model may be wrapped over lines, so lines of one length need not be rows.
    lines = [np.asarray(layer.lines) for layer in layers]
    widths = {int(count) for each in lines for count in np.unique(each, return_counts=True)[1]}
    if request.shape or request.layout == "list" or len(widths) > 1 or widths <= {1, values.size}:
        return found
    if request.layout != "field":
        log.warning(
            f"{origin}: reading each line as a row of the grid; if rows are wrapped over lines, "
            f"give {request.option('shape', 'NCOL,NROW')}"
        )
    if len({layer.values.size for layer in layers}) > 1:
        raise InputError(f"{origin}: its arrays differ in length; give each layer the same cells")
    return found.part(lambda cells: cells.reshape(len(layers), -1, *widths))


def _layer(control: re.Match[str], record: Record, request: Request) -> Found:
    if control[1].upper() != "INTERNAL":
        raise InputError(
            f"{record.origin}: the values of {quoted(control[0].strip())} are not written out in "
            "this file; list them after INTERNAL, or give the file that holds them"
        )
    stated = _FACTOR.match(re.split("[#!]", control[2])[0])
    [factor] = to_doubles([(stated[1] or stated[2]) if stated else "1"])
    if not np.isfinite(factor):
        raise InputError(f"{record.origin}: cannot read the factor in {quoted(control[0].strip())}")
    found = record.numbers(request)
    check_are_gaps(found)
    if factor in (0, 1):  # MODFLOW takes a factor of zero to be one.
        return found
    note(f"{record.origin}: multiplying the values by its factor, {factor:g}")
    with np.errstate(all="ignore"):
        return replace(found, values=found.values * factor, texts=None)
