"""What a TIFF declares beside its pixels: their size, their scale, and which are missing."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from patchsweep.errors import joined, log
from patchsweep.inputs.formats.units import unit_ratio
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Array

_NO_DATA, _PIXEL_SCALE, _ORIENTATION, _GDAL = 42113, 33550, 274, 42112
_TRANSFORMATION, _JPEG = 34264, (6, 7)
_PACKING = re.compile(r'<Item\b(?=[^>]*sample="(\d+)")[^>]*role="(scale|offset)"[^>]*>([^<]+)')


def null_of(page: Any) -> float | None:
    return float(page.tags[_NO_DATA].value.replace(",", ".")) if _NO_DATA in page.tags else None


def packing_of(page: Any) -> tuple[Array, Array] | None:
    """Return GDAL's scale and offset for each band, unless they change nothing."""
    factors = {"scale": np.ones(page.samplesperpixel), "offset": np.zeros(page.samplesperpixel)}
    for band, role, number in _PACKING.findall(page.tags.valueof(_GDAL, "")):
        factors[role][int(band)] = float(number)
    scales, offsets = factors.values()
    return (scales, offsets) if (scales != 1).any() or offsets.any() else None


def spacing_of(file: Any, page: Any, ome: str) -> tuple[float, ...]:
    """Return a voxel's size along z, y and x. `ome` is the XML of this image, if it has any."""
    dx, dy = (1 / dots if dots > 0 else math.nan for dots in page.resolution)
    imagej = file.imagej_metadata or {}
    dz = imagej.get("spacing", 1 if imagej.get("unit") else math.nan)
    unit = imagej.get("unit")
    dy *= unit_ratio(imagej.get("yunit", unit), unit)
    dz *= unit_ratio(imagej.get("zunit", unit), unit)
    if _PIXEL_SCALE in page.tags:
        dx, dy = page.tags[_PIXEL_SCALE].value[:2]
    elif matrix := page.tags.valueof(_TRANSFORMATION):
        dx, dy = math.hypot(matrix[0], matrix[4]), math.hypot(matrix[1], matrix[5])
    if stated := dict(re.findall(r'PhysicalSize(\w+)="([^"]+)"', ome)):
        x, y, z = (stated.get(f"{axis}Unit", "µm") for axis in "XYZ")
        dx, dy, dz = (float(stated.get(axis, math.nan)) for axis in "XYZ")
        dy, dz = dy * unit_ratio(y, x), dz * unit_ratio(z, x)
    return tuple(abs(float(size)) for size in (dz, dy, dx))


def warn_of_unapplied(file: Any, page: Any, origin: str, request: Request) -> None:
    is_scaled = request.phases and packing_of(page)  # Phases name the levels that are stored.
    beside = [x.name for end in (".msk", ".aux.xml") if (x := Path(origin + end)).is_file()]
    for is_present, fact in (
        (page.photometric == 0, "is shown with zero as white, but the stored values are read"),
        (page.compression in _JPEG, "is compressed as JPEG, which blurs its levels"),
        (page.tags.valueof(_ORIENTATION, 1) != 1, "asks to be turned or flipped, but is not"),
        (
            is_scaled or "cf" in (file.imagej_metadata or {}),
            "has a scale or an offset for its values, which is not applied",
        ),
        (beside, f"has {joined(beside or [''])} beside it, whose mask or metadata is not applied"),
    ):
        if is_present:
            log.warning(f"{origin} {fact}")
