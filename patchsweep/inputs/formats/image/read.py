"""Recognises an image, and stacks the planes of one file or of a folder into a medium."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from math import isclose
from pathlib import Path
from statistics import median_low

import numpy as np

from patchsweep.errors import InputError, by, counted, log, reason, warnings_held
from patchsweep.inputs import text
from patchsweep.inputs.formats.image.levels import Readings
from patchsweep.inputs.formats.image.png import read_png
from patchsweep.inputs.formats.image.tiff import read_tiff
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Found
from patchsweep.lattice.lengths import CellLengths
from patchsweep.progress import note

DAMAGED = "image; save it again as PNG or TIFF, or as .npy"
_PNG, _TIFF = b"\x89PNG", (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_ENDINGS = ".png", ".tif", ".tiff"
#: A hyphen is a minus sign only where it cannot be parting a number from a word.
_NUMBER = re.compile(r"(?:(?<![^\W_])-)?\d+(?:\.\d+)?")


def is_image(data: bytes) -> bool:
    return data.startswith((_PNG, *_TIFF))


def read_image(data: bytes, origin: str, request: Request) -> Found:
    return _readings(data, origin, request).chosen(request)


@warnings_held()
def read_folder(folder: Path, request: Request) -> Found:
    """Read a folder's images as planes, in the order of the numbers in their names."""
    paths = _in_order(folder)
    planes = []
    for path in paths:
        with text.blamed_on(str(path), DAMAGED):
            planes.append(_readings(text.read_bytes(path), str(folder), request))
        if (shape := planes[-1].usual.values.shape) != planes[0].usual.values.shape:
            raise InputError(
                f"{path} is {by(shape[::-1])} pixels, unlike {paths[0].name}; the planes of a "
                "volume must be of one size"
            )
        pixels = planes[0].usual.values
        text.check_size(len(paths) * pixels.nbytes, f"{folder}, unpacked,")
        if not (request.slice or request.rows or request.crop):
            ny, nx = pixels.shape[-2:]
            request.check_shape((nx, ny, len(paths) * pixels.size // (nx * ny)), str(folder))
    note(f"{folder}: {counted(len(paths), 'image')}, from {paths[0].name} to {paths[-1].name}")
    return _stacked(planes, str(folder)).chosen(request)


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


def _readings(data: bytes, origin: str, request: Request) -> Readings:
    if data.startswith(_PNG) and request.column is not None:
        raise request.unusable("column", f"{origin} is an image")
    parts, spacing = (read_png if data.startswith(_PNG) else read_tiff)(data, origin, request)
    return _stacked(parts, origin).mapped(lambda found: _with_spacing(found, spacing))


def _with_spacing(found: Found, spacing: tuple[CellLengths, ...] | None) -> Found:
    """Give each axis its size, which is NaN where the file does not say."""
    return replace(found, spacing=spacing and ((np.nan,) * 9 + spacing)[-found.values.ndim :])


def _stacked(parts: Sequence[Readings], origin: str) -> Readings:
    if len(parts) == 1:
        return parts[0]
    usual = _joined([part.usual for part in parts], origin)
    if not any(part.other for part in parts):
        return Readings(usual)
    return Readings(usual, _joined([part.other or part.usual for part in parts], origin))


def _joined(parts: list[Found], origin: str) -> Found:
    shape = parts[0].values.shape[-2:]
    planes = [part.values.reshape(-1, *shape) for part in parts]
    leader = next((part for part in parts if part.levels == "colour"), parts[0])
    if leader.levels == "colour":  # A plane that happens to be all grey must be in colour too.
        planes = [
            x * (1 if p.levels == "colour" else np.int32(0x010101))
            for x, p in zip(planes, parts, strict=True)
        ]
    stacked = replace(leader, origin=origin, values=np.concatenate(planes))
    return _with_spacing(replace(stacked, gap=max(part.gap for part in parts)), leader.spacing)
