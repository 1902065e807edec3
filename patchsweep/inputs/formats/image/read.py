"""Recognises an image, and stacks the planes of one file or of a folder into a medium."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from hashlib import sha256
from pathlib import Path

from patchsweep.errors import InputError, by, counted, warnings_held
from patchsweep.inputs import text
from patchsweep.inputs.formats.image.folder import images_in, planes_among
from patchsweep.inputs.formats.image.levels import DAMAGED, Readings, stacked, with_spacing
from patchsweep.inputs.formats.image.planes import Planes
from patchsweep.inputs.formats.image.png import read_bmp, read_png
from patchsweep.inputs.formats.image.tiff import is_spread_over_files, read_tiff
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Found
from patchsweep.limits import MAX_VALUES
from patchsweep.progress import note

_PNG = b"\x89PNG"
TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_BMP = re.compile(rb"(?s)BM.{4}\0{4}")


def is_image(data: bytes) -> bool:
    return data.startswith((_PNG, *TIFF)) or _BMP.match(data) is not None


def read_image(data: bytes | Path, origin: str, request: Request) -> Found:
    return _readings(data, origin, request).chosen(request)


@warnings_held()
def read_folder(folder: Path, request: Request) -> Found:
    """Read a folder's images as planes, in the order of the numbers in their names."""
    paths = images_in(folder)
    if _is_one_image(paths):
        with text.blamed_on(str(paths[0]), DAMAGED):
            return read_image(paths[0], str(folder), request)
    paths = planes_among(paths, partial(_size, str(folder), request))
    pixels = _image(paths[0], str(folder), request).usual.values
    if not (request.slice or request.rows or request.crop):
        ny, nx = pixels.shape[-2:]
        request.check_grid((nx, ny, len(paths) * pixels.size // (nx * ny)), str(folder))
    note(f"{folder}: {counted(len(paths), 'image')}, from {paths[0].name} to {paths[-1].name}")
    if pixels.ndim == 2 and len(paths) > 1 and len(paths) * pixels.size > MAX_VALUES:
        whole_paths = [path.absolute() for path in paths]  # A worker may be in another folder.
        identity = sha256(repr(list(map(text.stamp, paths))).encode()).hexdigest()
        read = partial(_images, whole_paths, pixels.shape, str(folder), request)
        return Planes.found(read, len(paths), identity, request)
    text.check_size(len(paths) * pixels.nbytes, f"{folder}, unpacked,")
    planes = _images(paths, pixels.shape, str(folder), request, range(len(paths)))
    return stacked(list(planes), str(folder)).chosen(request)


def _is_one_image(paths: list[Path]) -> bool:
    """Whether the files are one OME image that can be held. Its metadata then orders them."""
    if not text.head_of(paths[0]).startswith(TIFF):
        return False
    with text.blamed_on(str(paths[0]), DAMAGED):
        is_spread = is_spread_over_files(paths[0])
    return is_spread and sum(path.stat().st_size for path in paths) <= text.MAX_BYTES


def _size(origin: str, request: Request, path: Path) -> tuple[int, ...] | None:
    """Find the shape of an image, or None if it cannot be a plane, as a photograph cannot."""
    with suppress(InputError), warnings_held(are_wanted=False):
        return _image(path, origin, request).usual.values.shape
    return None


def _images(
    paths: list[Path], shape: Sequence[int], origin: str, request: Request, numbers: Sequence[int]
) -> Iterator[Readings]:
    for path in (paths[number] for number in numbers):
        image = _image(path, origin, request)
        if (own := image.usual.values.shape) != shape:
            raise InputError(
                f"{path} is {by(own[::-1])} pixels, unlike {paths[0].name}; the planes of a "
                "volume must be of one size"
            )
        yield image


def _image(path: Path, origin: str, request: Request) -> Readings:
    with text.blamed_on(str(path), DAMAGED):
        return _readings(text.read_bytes(path), origin, request)


def _readings(data: bytes | Path, origin: str, request: Request) -> Readings:
    if isinstance(data, bytes) and not data.startswith(TIFF):
        if request.column is not None:
            raise request.unusable("column", f"{origin} is an image")
        parts, spacing = (read_bmp if _BMP.match(data) else read_png)(data, origin, request)
    else:
        parts, spacing = read_tiff(data, origin, request)
    return stacked(parts, origin).mapped(lambda found: with_spacing(found, spacing))
