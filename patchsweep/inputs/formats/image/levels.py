"""An image's pixels as levels. Some can be read in two ways: as stored, or as they are shown."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from patchsweep.errors import InputError, log
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Array, Found
from patchsweep.lattice.lengths import CellLengths

DAMAGED = "image; save it again as PNG or TIFF, or as .npy"
#: A map of phases has no more colours than this.
MAX_COLOURS = 32


class Readings(NamedTuple):
    """The levels that are taken, unless the user's phases fit the `other` ones better."""

    usual: Found
    other: Found | None = None

    def mapped(self, change: Callable[[Found], Found]) -> "Readings":
        """Change each reading in the same way."""
        return Readings(change(self.usual), self.other and change(self.other))

    def chosen(self, request: Request) -> Found:
        usual, other = self
        if other is None or not request.phases:
            return usual
        if request.phases[0].levels is None:
            _warn_of_order(usual, other, request)
            return usual
        return max(usual, other, key=lambda found: fit(found, request))


def plain(pixels: Array, origin: str) -> Readings:
    """Take floats as the values themselves, and whole numbers as grey levels."""
    if pixels.dtype.kind == "b":
        return Readings(
            *(Found(origin, pixels * np.uint8(x), levels="grey level") for x in (1, 255))
        )
    if pixels.dtype.kind not in "iuf":
        raise InputError(f"{origin} holds pixels of type {pixels.dtype}; give real numbers")
    return Readings(
        Found(origin, pixels, levels=None if pixels.dtype.kind == "f" else "grey level")
    )


def coloured(channels: Array, origin: str) -> Found:
    """Take red, green and blue along the last axis as one grey level, or else as one colour."""
    red, green, blue = np.moveaxis(channels, -1, 0)
    if np.array_equal(red, green) and np.array_equal(red, blue):
        return plain(red, origin).usual
    bits = 8 * (channels.dtype.itemsize - 1)
    red, green, blue = (x.astype(np.int32) >> bits for x in (red, green, blue))
    colours = red << 16 | green << 8 | blue
    if channels.dtype.kind != "u" or len(np.unique(colours)) > MAX_COLOURS:
        raise InputError(
            f"{origin} is a colour photograph, or has over {MAX_COLOURS} colours like one; "
            "segment it into phases, or save it in grey"
        )
    return Found(origin, colours, levels="colour")


def labelled(labels: Array, palette: Array, origin: str) -> Readings:
    """Take an image whose pixels are numbers in a `palette` of [label, red green blue] bytes."""
    red, green, blue = palette[: int(labels.max()) + 1].T.astype(np.int32)
    used = np.flatnonzero(np.bincount(labels.ravel()))
    is_grey = bool(((red == green) & (red == blue))[used].all())
    shown = (red if is_grey else red << 16 | green << 8 | blue)[labels]
    return Readings(
        Found(
            origin, labels, levels="grey level" if (red == range(len(red)))[used].all() else "label"
        ),
        Found(origin, shown, levels="grey level" if is_grey else "colour"),
    )


def without_clear(readings: Readings, is_clear: Array, why: str = "transparent") -> Readings:
    """Mark the transparent or masked pixels, which are missing values."""
    if not is_clear.any():
        return readings
    return readings.mapped(
        lambda x: replace(x, values=np.where(is_clear, np.nan, x.values), gap=why)
    )


def fit(found: Found, request: Request) -> tuple[bool, int]:
    """Say whether the phases give every level a value, and how many of them are used."""
    levels = np.unique(found.values[~np.isnan(found.values)])
    if not (ranges := [phase.levels for phase in request.phases or () if phase.levels]):
        return len(levels) == len(request.phases or ()), 0
    inside = np.array([(low <= levels) & (levels <= high) for low, high in ranges])
    return bool(inside.any(axis=0).all()), int(inside.any(axis=1).sum())


def _warn_of_order(usual: Found, other: Found, request: Request) -> None:
    _, firsts = np.unique(usual.values, return_index=True)
    if (np.diff(other.values.flat[firsts].astype(float)) < 0).any():
        log.warning(
            f"{usual.origin}: {request.option('phases')} goes to the {usual.levels}s in rising "
            f"order, which is not that of their {other.levels}s; to be sure, name each level"
        )


def with_spacing(found: Found, spacing: tuple[CellLengths, ...] | None) -> Found:
    """Give each axis its size, which is NaN where the file does not say."""
    return replace(found, spacing=spacing and ((np.nan,) * 9 + spacing)[-found.values.ndim :])


def stacked(parts: Sequence[Readings], origin: str) -> Readings:
    if len(parts) == 1:
        return parts[0]
    usual = _joined([part.usual for part in parts], origin)
    if not any(part.other for part in parts):
        return Readings(usual)
    return Readings(usual, _joined([part.other or part.usual for part in parts], origin))


def in_colour(found: Found) -> Array:
    """Return the levels of a plane in a coloured stack, though it may happen to be all grey."""
    return found.values if found.levels == "colour" else found.values * np.int32(0x010101)


def _joined(parts: list[Found], origin: str) -> Found:
    leader = next((part for part in parts if part.levels == "colour"), parts[0])
    planes = (in_colour(part) if leader.levels == "colour" else part.values for part in parts)
    values = np.concatenate([x.reshape(-1, *leader.values.shape[-2:]) for x in planes])
    gap = max(part.gap for part in parts)
    return with_spacing(replace(leader, origin=origin, values=values, gap=gap), leader.spacing)
