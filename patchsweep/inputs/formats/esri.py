"""ESRI's ASCII rasters: a short header, and then the rows from the top."""

import re

import numpy as np

from patchsweep.errors import InputError, counted
from patchsweep.inputs.formats.record import Record
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Found, to_doubles

_ESRI_HEADER = re.compile(
    r"(?:\s*+(?:ncols|nrows|[xy]ll(?:corner|center)|cellsize|d[xy]|nodata(?:_value)?)[ \t]+\S+)+",
    re.I,
)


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
    request.check_count(int(nx) * int(ny), origin, shape=(int(nx), int(ny)))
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
