"""PNG and TIFF images. The top row is the first, and the pages of a TIFF are its planes."""

import io
from typing import Any

import numpy as np

from patchsweep.errors import InputError
from patchsweep.inputs import text
from patchsweep.inputs.request import MAX_VALUES, Request
from patchsweep.inputs.values.found import Array, Found

#: A map of phases has no more colours than this.
MAX_COLOURS = 32

_JPEG = b"\xff\xd8\xff"


def is_image(data: bytes) -> bool:
    return data.startswith((b"\x89PNG", b"II*\0", b"MM\0*", b"II+\0", b"MM\0+", _JPEG))


def read_image(data: bytes, origin: str, request: Request) -> Found:
    from PIL import Image, ImageSequence

    if request.column is not None:
        raise request.unusable("column", f"{origin} is an image")
    too_large = InputError(
        f"{origin} is past the limit of {MAX_VALUES:,} pixels; crop or shrink it"
    )
    try:
        image = Image.open(io.BytesIO(data), formats=["PNG", "TIFF", "JPEG"])
    except Image.DecompressionBombError:
        raise too_large from None
    if image.width * image.height > MAX_VALUES:
        raise too_large
    if data.startswith(_JPEG):
        photo = "a JPEG photograph" if image.mode == "L" else "a colour photograph, in JPEG"
        raise InputError(
            f"{origin} is {photo}, which blurs the levels; segment it into phases, and save it as "
            "PNG or TIFF"
        )
    is_packed = image.info.get("compression", "raw") != "raw"
    if data.startswith(b"MM") and image.mode in ("F", "I") and is_packed:
        raise InputError(  # Pillow swaps the bytes of these once too often.
            f"{origin} is a compressed big-endian TIFF, which cannot be read reliably; save it "
            "uncompressed, or as .npy"
        )
    size, pages, kinds = image.size, [], set()
    for page in ImageSequence.Iterator(image):
        if page.size == size:  # Others are previews.
            levels, kind = _levels(page, origin)
            pages.append(levels)
            kinds.add(kind)
            text.check_size(len(pages) * levels.nbytes, f"{origin}, unpacked,")
    values = pages[0] if len(pages) == 1 else np.stack(pages)
    return Found(origin, values, levels="colour" if "colour" in kinds else kinds.pop())


def _levels(image: Any, origin: str) -> tuple[Array, str | None]:
    if image.mode == "F":
        return np.asarray(image), None
    if image.mode.startswith("I") or image.mode == "L":
        return np.asarray(image), "grey level"
    if image.mode == "1":
        return np.asarray(image.convert("L")), "grey level"
    image = image.convert("RGBA")
    red, green, blue, alpha = np.moveaxis(np.asarray(image), -1, 0)
    is_grey = np.array_equal(red, green) and np.array_equal(red, blue)
    if not is_grey and image.getcolors(MAX_COLOURS) is None:
        raise InputError(
            f"{origin} is a colour photograph, or has over {MAX_COLOURS} colours like one; "
            "segment it into phases, or save it in grey"
        )
    levels = red if is_grey else red.astype(np.int32) << 16 | green.astype(np.int32) << 8 | blue
    if not alpha.all():  # A transparent pixel is a missing value.
        levels = np.where(alpha, levels.astype(np.float32), np.float32("nan"))
    return levels, "grey level" if is_grey else "colour"
