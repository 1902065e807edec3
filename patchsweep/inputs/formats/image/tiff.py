"""TIFF images and stacks, as tifffile finds them."""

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
from patchsweep.inputs.formats.image import levels, tags
from patchsweep.inputs.formats.image.levels import Readings
from patchsweep.inputs.formats.image.planes import Planes
from patchsweep.inputs.request import Request
from patchsweep.inputs.text import blamed_on, check_size, stamp
from patchsweep.inputs.values.found import Array
from patchsweep.inputs.values.named import choose
from patchsweep.limits import MAX_VALUES

_MOST_CHANNELS = 4
_PALETTE, _RGB, _YCBCR, _OPACITIES = 3, 2, 6, (1, 2)
#: tifffile goes on past a missing page or strip, and only logs it.
_DAMAGE = re.compile(
    r"(?i)invalid (?:page )?offset|circular|failed to reshape|corrupted|missing|segments"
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
        alike, request = _chosen(file, origin, request)
        largest, page = alike[0], alike[0].keyframe
        masks = [
            x
            for x in file.series
            if x.keyframe.is_mask and x.keyframe.shape == (page.imagelength, page.imagewidth)
        ]
        images = re.findall(r"(?s)<(?:\w+:)?Image\b.*?Image>", _ome_text(file)) or [""]
        ome = images[min(file.series.index(largest), len(images) - 1)]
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
            and not (masks or largest.is_multifile)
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
        tags.warn_of_unapplied(file, page, origin, request)
        if request.phases or not tags.packing_of(page):
            stacks = [x._replace(usual=replace(x.usual, null=tags.null_of(page))) for x in stacks]
        if masks and not page.is_mask:
            hidden = [
                x == 0 for mask in masks for x in mask.asarray().reshape(-1, *mask.shape[-2:])
            ]
            each = hidden if len(hidden) == len(stacks) else hidden[:1] * len(stacks)
            stacks = [
                levels.without_clear(x, y, "masked") for x, y in zip(stacks, each, strict=True)
            ]
        return stacks, tags.spacing_of(file, page, ome)


def _chosen(file: Any, origin: str, request: Request) -> tuple[list[Any], Request]:
    """Find the series that make the medium, and take any choice among them out of the request."""
    images = [x for x in file.series if not x.keyframe.is_mask] or file.series
    page = max((x.keyframe for x in images), key=lambda page: math.prod(page.shape))
    alike = [x for x in images if x.keyframe.shape == page.shape]
    # OME's images are separate samples. Those of one plane each are stacked if a shape says so.
    is_stack = (
        request.shape
        and request.column is None
        and len(request.shape) == 3
        and all(x.ndim == 2 for x in alike)
    )
    is_channel = (request.column or "").isdigit() and "C" in alike[0].axes
    is_asked = request.column is not None and len(images) > 1 and not is_channel
    if alike[0].kind == "ome" and (is_asked or len(alike) > 1) and not is_stack:
        name, channel = request.column, None
        if parts := re.fullmatch(r"(.+):(\d+)", name or ""):
            name, channel = parts.groups()
        names = [x.name or str(number) for number, x in enumerate(images, 1)]
        index = choose(names, range(len(names)), origin, "image", replace(request, column=name))
        return [images[index]], replace(request, column=channel)
    if others := [x for x in images if x not in alike and not x.keyframe.is_reduced]:
        log.warning(f"{origin}: reading its largest image, and not {counted(len(others), 'other')}")
    return alike, request


def is_spread_over_files(source: Path | io.BytesIO) -> bool:
    """Whether this is an OME-TIFF that has some of its planes in other files."""
    from tifffile import TiffFile

    with silenced("tifffile"), TiffFile(source) as file:
        return len(set(re.findall(r'<(?:\w+:)?UUID FileName="([^"]+)"', _ome_text(file)))) > 1


def _ome_text(file: Any) -> str:
    text: str = file.pages.first.description
    return text if text.rstrip().endswith("OME>") else ""


@contextmanager
def _opened(data: bytes | Path, origin: str) -> Iterator[Any]:
    """Open a file, and refuse it if it proves damaged."""
    from tifffile import TiffFile

    # Bytes have no folder in which to find other files, so only their own planes are read.
    is_alone = (
        isinstance(data, bytes)
        and b"UUID FileName" in data
        and is_spread_over_files(io.BytesIO(data))
    )
    source = io.BytesIO(data) if isinstance(data, bytes) else data
    flags: dict[str, Any] = {"is_ome": False} if is_alone else {}
    with silenced("tifffile") as complaints, TiffFile(source, **flags) as file:
        yield file
        is_ome = file.is_ome
    if any(map(_DAMAGE.search, complaints)):
        lack = ", or lacks some of the files that it names" * is_ome
        mend = "restore them, under their own names" if is_ome else "save it again"
        raise InputError(f"{origin} is a damaged TIFF, or is cut short{lack}; {mend}")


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
    if not (request.phases or _is_rgb(page)) and (packing := tags.packing_of(page)):
        by_band = [-1 if axis == "S" else 1 for axis in axes]
        scale, offset = (factor.reshape(by_band) for factor in packing)
        pixels = np.where(pixels == tags.null_of(page), np.nan, pixels * scale + offset)
        if is_coloured:  # It is grey, with an opacity.
            grey, opacity = np.moveaxis(pixels, axes.index("S"), 0)
            return levels.without_clear(levels.plain(grey, origin), opacity == 0)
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
