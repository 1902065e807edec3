"""NRRD, MetaImage and NIfTI scans, each through its own library. Their axes are kept as stored."""

import io
import re
from collections.abc import Sequence
from dataclasses import replace
from math import prod
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from patchsweep.errors import InputError, log
from patchsweep.inputs.formats.extras import library
from patchsweep.inputs.formats.image.levels import plain
from patchsweep.inputs.formats.units import unit_ratio
from patchsweep.inputs.request import Request
from patchsweep.inputs.text import check_size, head_of
from patchsweep.inputs.values.found import Array, Found

#: What NRRD calls an axis of space. Any other lists the parts of a colour, a vector or the like.
_IN_SPACE = "domain", "space", "none", "???"


def is_nrrd(data: bytes) -> bool:
    return data.startswith(b"NRRD000")


def is_metaimage(data: bytes) -> bool:
    keys = b"NDims", b"DimSize"
    return all(re.search(rb"(?m)^[ \t]*%s[ \t]*=[ \t]*\d" % key, data[:4096]) for key in keys)


def is_nifti(data: bytes) -> bool:
    return re.match(rb"(?s).{344}n[+i]1\0|.{4}n[+i]2\0\r\n\x1a\n", data) is not None


def read_nrrd(data: bytes, origin: str, request: Request) -> Found:
    nrrd, file = library("nrrd", origin, "an NRRD scan"), io.BytesIO(data)
    header = nrrd.read_header(file)
    sides = header["sizes"].tolist()
    kinds = zip(header.get("kinds", ()), sides, strict=False)
    parts = prod(side for kind, side in kinds if (kind or "none").lower() not in _IN_SPACE)
    _check(sides, 1, parts, origin, request)
    try:
        values = nrrd.read_data(header, file, origin, index_order="C")
    except FileNotFoundError as error:
        raise InputError(
            f"{origin} keeps its values in {error.filename}, which is missing"
        ) from None
    directions = header.get("space directions")
    if directions is not None:
        vectors = [np.ravel(np.nan if x is None else x) for x in directions]
        _warn_if_turned([x for x in vectors if not np.isnan(x).any()], origin)
        return _scan(values, list(map(np.linalg.norm, vectors)), origin)
    spacing, units = header.get("spacings", [np.nan] * len(sides)), header.get("units")
    return _scan(
        values,
        np.multiply(spacing, [unit_ratio(x, units[0]) for x in units] if units else 1),
        origin,
    )


def read_metaimage(data: bytes, origin: str, request: Request) -> Found:
    itk = library("SimpleITK", origin, "a MetaImage scan")
    if not is_metaimage(head_of(Path(origin), 4096)):
        raise InputError(f"{origin} is a MetaImage scan that is packed or piped; give it as a file")
    reader = itk.ImageFileReader()
    reader.SetImageIO("MetaImageIO")
    reader.SetFileName(origin)
    reader.ReadImageInformation()
    each = itk.Image([1, 1], reader.GetPixelID()).GetSizeOfPixelComponent()
    _check(reader.GetSize(), each, reader.GetNumberOfComponents(), origin, request)
    image = reader.Execute()
    _warn_if_turned(np.reshape(image.GetDirection(), (image.GetDimension(), -1)).T, origin)
    return _scan(itk.GetArrayFromImage(image), image.GetSpacing(), origin)


def read_nifti(data: bytes, origin: str, request: Request) -> Found:
    nibabel = library("nibabel", origin, "a NIfTI scan")
    kinds = {b"n+1": nibabel.Nifti1Image, b"n+2": nibabel.Nifti2Image}
    kind = kinds.get(data[4:7]) or kinds.get(data[344:347])
    image = (
        kind.from_bytes(data) if kind else nibabel.load(origin)
    )  # A header has a file beside it.
    stored, sides = image.get_data_dtype(), image.shape
    _check(sides, stored.itemsize, len(stored.names or "1") * prod(sides[3:]), origin, request)
    _warn_if_turned(image.affine[:3, :3].T, origin)
    return _scan(np.asarray(image.dataobj).T, image.header.get_zooms(), origin)


def _check(sides: Sequence[int], each: int, parts: int, origin: str, request: Request) -> None:
    """Check a header before its values are unpacked. `each` is the bytes of one, at the least."""
    if request.column is not None:
        raise request.unusable("column", f"{origin} is a scan")
    if parts > 1:
        raise InputError(
            f"{origin} has {parts:,} values in each voxel, as of colours, times or segments; save "
            "one of them"
        )
    if not (request.slice or request.rows or request.crop):
        request.check_grid(sides, origin)
    check_size(prod(sides) * each, f"{origin}, unpacked,")


def _warn_if_turned(directions: ArrayLike, origin: str) -> None:
    """Warn unless each axis runs along the scanner's of the same name, either way."""
    rows = abs(np.atleast_2d(directions))
    if rows.size and (np.diagonal(rows)[:, None] < 0.99 * rows[: min(rows.shape)]).any():
        log.warning(
            f"{origin} is turned in the scanner's frame, but x, y and z are as it is stored"
        )


def _scan(values: Array, spacing: ArrayLike, origin: str) -> Found:
    """`spacing` runs x first. Its single precision is read as the decimal that was meant."""
    lengths = tuple(abs(float(str(length))) for length in np.ravel(spacing)[::-1])
    return replace(plain(values, origin).usual, spacing=lengths)
