"""Recognises an image, and stacks the planes of one file or of a folder into a medium."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from hashlib import sha256
from itertools import pairwise
from math import isclose
from pathlib import Path
from statistics import median_low

from patchsweep.errors import InputError, by, counted, log, reason, warnings_held
from patchsweep.inputs import text
from patchsweep.inputs.formats.image.levels import DAMAGED, Readings, stacked, with_spacing
from patchsweep.inputs.formats.image.planes import Planes
from patchsweep.inputs.formats.image.png import read_png
from patchsweep.inputs.formats.image.tiff import read_tiff
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Found
from patchsweep.limits import MAX_VALUES
from patchsweep.progress import note

_PNG = b"\x89PNG"
TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_ENDINGS = ".png", ".tif", ".tiff"
#: A hyphen is a minus sign only where it cannot be parting a number from a word.
_NUMBER = re.compile(r"(?:(?<![^\W_])-)?\d+(?:\.\d+)?")


def is_image(data: bytes) -> bool:
    return data.startswith((_PNG, *TIFF))


def read_image(data: bytes | Path, origin: str, request: Request) -> Found:
    return _readings(data, origin, request).chosen(request)


@warnings_held()
def read_folder(folder: Path, request: Request) -> Found:
    """Read a folder's images as planes, in the order of the numbers in their names."""
    paths = _in_order(folder)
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


def _in_order(folder: Path) -> list[Path]:
    """List a folder's images, and warn unless the numbers in their names rise by equal steps."""
    try:
        paths = [x for x in folder.iterdir() if x.suffix.lower() in _ENDINGS and x.name[0] != "."]
    except OSError as error:
        raise InputError(f"cannot read {folder}: {reason(error)}; check the path") from None
    if not paths:
        raise InputError(f"cannot read {folder}: it is a folder with no PNG or TIFF; give a file")
    numbers = {path: list(map(float, _NUMBER.findall(path.stem))) or [0.0] for path in paths}
    paths.sort(key=lambda path: (numbers[path], path.name))
    steps = [
        next((b - a for a, b in zip(*map(numbers.__getitem__, pair), strict=False) if a != b), 0)
        for pair in pairwise(paths)
    ]
    usual_step = median_low(steps) if steps else 0
    for (before, after), step in zip(pairwise(paths), steps, strict=True):
        if not (step and isclose(step, usual_step, rel_tol=0.1)):
            log.warning(
                f"{folder}: {after.name} is read as the plane after {before.name}, though the "
                "numbers in the names do not rise evenly; check for a missing or a stray image"
            )
            break
    return paths


def _readings(data: bytes | Path, origin: str, request: Request) -> Readings:
    if isinstance(data, bytes) and data.startswith(_PNG):
        if request.column is not None:
            raise request.unusable("column", f"{origin} is an image")
        parts, spacing = read_png(data, origin, request)
    else:
        parts, spacing = read_tiff(data, origin, request)
    return stacked(parts, origin).mapped(lambda found: with_spacing(found, spacing))
