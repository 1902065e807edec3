"""PNG and BMP. Pillow reads them, but for 16-bit colour, of which it would drop the low bytes."""

import io
from typing import Any

import numpy as np

from patchsweep.inputs.formats.image import levels
from patchsweep.inputs.formats.image.levels import Readings
from patchsweep.inputs.request import Request
from patchsweep.inputs.text import check_size

#: Where the header keeps the bits of a sample, and the kind of colour, of which 0 is plain grey.
_DEPTH, _COLOUR_TYPE = 24, 25


def read_png(
    data: bytes, origin: str, request: Request
) -> tuple[list[Readings], tuple[float, ...] | None]:
    """Return each frame, and the size of a pixel along y and x if that is stated."""
    from PIL import Image, ImageSequence

    shape = int.from_bytes(data[16:20]), int.from_bytes(data[20:24])
    request.check_count(shape[0] * shape[1], origin, shape=shape)
    image: Any = Image.open(io.BytesIO(data), formats=["PNG"])
    check_size(image.n_frames * image.width * image.height, f"{origin}, unpacked,")
    spacing = _aspect(image)
    if data[_DEPTH] == 16 and data[_COLOUR_TYPE]:
        from imagecodecs import png_decode

        return [_from_channels(png_decode(data), origin)], spacing
    return [_frame(frame, data[_DEPTH], origin) for frame in ImageSequence.Iterator(image)], spacing


def read_bmp(
    data: bytes, origin: str, request: Request
) -> tuple[list[Readings], tuple[float, ...] | None]:
    from PIL import Image

    image: Any = Image.open(io.BytesIO(data), formats=["BMP"])
    request.check_count(image.width * image.height, origin, shape=image.size)
    return [_frame(image, 8, origin)], _aspect(image)


def _aspect(image: Any) -> tuple[float, float] | None:
    across, down = image.info.get("dpi") or image.info.get("aspect") or (0, 0)
    return (across / down, 1.0) if across and down else None


def _frame(image: Any, depth: int, origin: str) -> Readings:
    pixels, clear = np.asarray(image), image.info.get("transparency")
    if image.mode == "P":
        palette = np.reshape(image.getpalette(), (-1, 3))
        stored, shown = levels.labelled(pixels, palette, origin)
        assert shown
        # A short grey palette only makes the file smaller, and its order means nothing.
        is_packing = shown.levels == "grey level" and len(palette) < 256
        readings = Readings(shown, stored) if is_packing else Readings(stored, shown)
        return levels.without_clear(readings, np.asarray(image.convert("RGBA"))[..., 3] == 0)
    if pixels.ndim == 3:
        return levels.without_clear(_from_channels(pixels, origin), np.all(pixels == clear, axis=2))
    if image.mode == "1":
        stored, shown = levels.plain(pixels, origin)
        assert shown
        return levels.without_clear(Readings(shown, stored), shown.values == clear)
    # Pillow stretches levels of two or four bits to 255, but not the one that is transparent.
    stretch = 255 // (2**depth - 1) or 1
    return levels.without_clear(levels.plain(pixels, origin), pixels // stretch == clear)


def _from_channels(pixels: Any, origin: str) -> Readings:
    """Take grey or red, green and blue, and then perhaps the opacity."""
    count = pixels.shape[2]
    readings = Readings(levels.coloured(pixels[..., [0, 0, 0] if count < 3 else [0, 1, 2]], origin))
    return readings if count % 2 else levels.without_clear(readings, pixels[..., -1] == 0)
