"""TIFF images and stacks, as tifffile finds them, with the values that are stored."""

import io
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from patchsweep.errors import InputError, counted, log, silenced
from patchsweep.inputs.formats.image import levels
from patchsweep.inputs.formats.image.levels import Readings
from patchsweep.inputs.formats.image.planes import Planes
from patchsweep.inputs.formats.units import unit_ratio
from patchsweep.inputs.request import Request
from patchsweep.inputs.text import blamed_on, check_size, stamp
from patchsweep.inputs.values.found import Array
from patchsweep.limits import MAX_VALUES

_NO_DATA, _PIXEL_SCALE, _ORIENTATION, _GDAL = 42113, 33550, 274, 42112
_TRANSFORMATION = 34264
_MOST_CHANNELS = 4
_PALETTE, _RGB, _YCBCR, _JPEG, _OPACITIES = 3, 2, 6, (6, 7), (1, 2)
#: tifffile goes on past a missing page or strip, and only logs it.
_DAMAGE = re.compile(
    r"invalid (?:page )?offset|circular|failed to reshape|corrupted|missing|segments"
)


class _Place(NamedTuple):
    """The page that describes a plane, and where its bytes start if they are stored as they are."""

    page: int
    start: int | None


def read_tiff(
    data: bytes | Path, origin: str, request: Request
) -> tuple[list[Readings], tuple[float, ...] | None]:
    """Return each stack of the largest size, and a voxel's size along z, y and x.

    Given a path, a large stack is left in its file.
    """
    from tifffile import TiffPageSeries

    with _opened(data, origin) as file:
        largest = max(file.series, key=lambda series: math.prod(series.keyframe.shape))
        page = largest.keyframe
        alike = [series for series in file.series if series.keyframe.shape == page.shape]
        if others := [x for x in file.series if x not in alike and not x.keyframe.is_reduced]:
            log.warning(
                f"{origin}: reading its largest image, and not {counted(len(others), 'other')}"
            )
        if len(alike) > 1 and largest.kind == "generic":  # They are grouped by how each is stored.
            pages = sorted((x for series in alike for x in series), key=lambda x: x.treeindex)
            alike = [TiffPageSeries([x.aspage()]) for x in pages]
        samples = page.samplesperpixel if _is_rgb(page) else 1
        pixels = sum(series.size for series in alike) // samples // (1 + _has_opacity(page))
        if not (request.slice or request.rows or request.column or request.crop):
            nx, ny = page.imagewidth, page.imagelength
            planes = pixels // (nx * ny)
            request.check_grid((nx, ny, planes) if planes > 1 else (nx, ny), origin)
        is_large = pixels > MAX_VALUES and request.column is None
        if (
            is_large
            and isinstance(data, Path)
            and len(places := _places_of_planes(alike, origin)) > 1
        ):
            read = partial(_planes, data.absolute(), origin, request, places)
            stacks = [Readings(Planes.found(read, len(places), stamp(data), request))]
        else:
            check_size(sum(series.nbytes for series in alike), f"{origin}, unpacked,")
            stacks = [
                _stack(x.keyframe, x.asarray(), x.axes, origin, request, x.kind == "shaped")
                for x in alike
            ]
        _warn_of_unapplied(file, page, origin)
        spacing = _spacing(file, page)
        if _NO_DATA in page.tags:
            null = float(page.tags[_NO_DATA].value.replace(",", "."))
            stacks = [x._replace(usual=replace(x.usual, null=null)) for x in stacks]
        return stacks, spacing


@contextmanager
def _opened(data: bytes | Path, origin: str) -> Iterator[Any]:
    """Open a file, and refuse it if it proves damaged."""
    from tifffile import TiffFile

    source = io.BytesIO(data) if isinstance(data, bytes) else data.open("rb")
    with source, silenced("tifffile") as complaints, TiffFile(source, name="image") as file:
        yield file
    if any(map(_DAMAGE.search, complaints)):
        raise InputError(f"{origin} is a damaged TIFF, or is cut short; save it again")


def _places_of_planes(stacks: list[Any], origin: str) -> list[_Place]:
    """List where the planes are, or nothing unless each page is one plane of a plain stack."""
    places = []
    for series in stacks:
        page, count = series.keyframe, series.size // series.keyframe.size
        is_plane = page.imagedepth == 1 and (page.samplesperpixel == 1 or _is_coloured(page))
        has_channels = "C" in series.axes and count <= _MOST_CHANNELS
        if has_channels or not is_plane or series.ndim > page.ndim + 1:
            return []
        if marked := {"C": "channels", "T": "times"}.get(series.axes[0]):
            log.warning(f"{origin}: its planes are marked as {marked}, but are read as z")
        if (start := series.dataoffset) is None:
            places += [_Place(each.index, None) for each in series]
        else:
            places += [_Place(page.index, start + i * page.nbytes) for i in range(count)]
    return places


def _planes(
    path: Path, origin: str, request: Request, places: list[_Place], numbers: Sequence[int]
) -> Iterator[Readings]:
    with blamed_on(origin, levels.DAMAGED), _opened(path, origin) as file:
        for index, start in (places[number] for number in numbers):
            page = file.pages[index].aspage()
            if start is None:
                pixels = page.asarray()
            else:
                kind = file.byteorder + page.dtype.char
                pixels = np.asarray(np.memmap(path, kind, "r", start, page.shape))
            yield _stack(page, pixels, page.axes, origin, request)


def _is_rgb(page: Any) -> bool:
    return page.photometric in (_RGB, _YCBCR) and page.dtype.kind == "u"


def _is_coloured(page: Any) -> bool:
    return _is_rgb(page) or (page.samplesperpixel == 2 and _has_opacity(page))


def _has_opacity(page: Any) -> bool:
    return any(kind in _OPACITIES for kind in page.extrasamples)


def _stack(
    page: Any, pixels: Array, axes: str, origin: str, request: Request, is_shaped: bool = False
) -> Readings:
    is_coloured = _is_coloured(page)
    if not is_coloured and "S" in axes and "C" not in axes and request.column is not None:
        axes = axes.replace("S", "C")
    pixels, axes = _one_channel(pixels, axes, origin, request)
    if is_coloured:
        channels = np.moveaxis(pixels, axes.index("S"), -1)
        colours = channels[..., [0, 1, 2] if _is_rgb(page) else [0, 0, 0]]
        is_clear = (channels[..., -1] == 0) & _has_opacity(page)
        is_array = is_shaped and _is_rgb(page) and pixels.ndim == 3
        if not (is_array and _phases_fit_only_the_samples(pixels, colours, origin, request)):
            return levels.without_clear(Readings(levels.coloured(colours, origin)), is_clear)
    if "S" in axes:
        if page.photometric != _RGB:  # An array that was written as colours keeps its own order.
            pixels = np.moveaxis(pixels, axes.index("S"), -3)
        log.warning(
            f"{origin}: reading the {page.samplesperpixel} samples of each pixel as an axis of a "
            f"volume; if they are bands, choose one with {request.option('column')}"
        )
    elif "T" in axes and pixels.ndim == 3:
        log.warning(f"{origin}: its planes are marked as times, but are read as z")
    if page.photometric == _PALETTE:
        palette = page.colormap.T
        return levels.labelled(pixels, palette >> 8 if palette.max() > 255 else palette, origin)
    return levels.plain(pixels, origin)


def _phases_fit_only_the_samples(
    pixels: Array, colours: Array, origin: str, request: Request
) -> bool:
    """Tell a volume from a picture, as tifffile writes any side of three or four as a colour."""
    if not levels.fit(levels.plain(pixels, origin).usual, request)[0]:
        return False
    with suppress(InputError):
        return not levels.fit(levels.coloured(colours, origin), request)[0]
    return True


def _one_channel(pixels: Array, axes: str, origin: str, request: Request) -> tuple[Array, str]:
    if "C" not in axes:
        if request.column is not None:
            raise request.unusable("column", f"{origin} is an image with one channel")
        return pixels, axes
    numbers = [str(i + 1) for i in range(pixels.shape[axes.index("C")])]
    # Unless it is told otherwise, tifffile calls the planes of a stack channels.
    may_be_planes = axes == "CYX" and request.column is None
    if may_be_planes and (request.shape or len(numbers) > _MOST_CHANNELS):
        log.warning(
            f"{origin}: its {len(numbers)} planes are marked as channels, but are read as z"
        )
        return pixels, "ZYX"
    if request.column not in numbers:
        shape = request.option("shape", ",".join(map(str, pixels.shape[::-1])))
        raise InputError(
            f"{origin} has {len(numbers)} channels; choose one by its number, as with "
            + request.option("column", 1)
            + (f", or give {shape} if they are the planes of a volume" if may_be_planes else "")
        )
    return pixels.take(numbers.index(request.column), axes.index("C")), axes.replace("C", "")


def _spacing(file: Any, page: Any) -> tuple[float, ...] | None:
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
    if stated := dict(re.findall(r'PhysicalSize(\w+)="([^"]+)"', file.ome_metadata or "")):
        x, y, z = (stated.get(f"{axis}Unit", "µm") for axis in "XYZ")
        dx, dy, dz = (float(stated.get(axis, math.nan)) for axis in "XYZ")
        dy, dz = dy * unit_ratio(y, x), dz * unit_ratio(z, x)
    return tuple(abs(float(size)) for size in (dz, dy, dx))


def _warn_of_unapplied(file: Any, page: Any, origin: str) -> None:
    is_scaled = re.search(
        r'role="(?:scale">(?!1\.?0*<)|offset">(?!0\.?0*<))', page.tags.valueof(_GDAL, "")
    )
    for is_present, fact in (
        (page.photometric == 0, "is shown with zero as white, but the stored values are read"),
        (page.compression in _JPEG, "is compressed as JPEG, which blurs its levels"),
        (page.tags.valueof(_ORIENTATION, 1) != 1, "asks to be turned or flipped, but is not"),
        (
            is_scaled or "cf" in (file.imagej_metadata or {}),
            "has a scale or an offset for its values, which is not applied",
        ),
    ):
        if is_present:
            log.warning(f"{origin} {fact}")
