"""The size of a medium's cells: as the user gives it, as the file declares it, or else 1."""

from math import nan

import numpy as np

from patchsweep.by_axis import AXES, for_each_axis
from patchsweep.errors import InputError, counted, joined, log, percent
from patchsweep.inputs.request import FROM_FILE, Request
from patchsweep.inputs.values.found import Extents, Found
from patchsweep.lattice.lengths import CellLengths, each_length, lengths_text, mean_length, simplest
from patchsweep.limits import is_length

#: Files round the sides of their cells, so those within this ratio are equal.
_NEARLY_SQUARE = 1.002
#: Cells whose lengths differ by less than this share are not worth a warning.
SLIGHT = 0.01


def cell_lengths(found: Found, request: Request) -> tuple[CellLengths, ...]:
    """Return the lengths of the cells along each axis of the values, x first."""
    if isinstance(request.cell_size, tuple):
        return _given(request.cell_size, found, request)
    dimensions = found.values.ndim
    declared = (found.spacing or (nan,) * dimensions)[::-1]
    if found.extents:
        declared = tuple(_layer_means(found, found.extents, request))
    if request.takes_declared_sizes:
        _check_no_empty_layer(declared, found, request)
        if all(map(_is_known, declared)):
            return declared
    if request.cell_size == FROM_FILE:
        axes = [
            AXES[axis] for axis, x in zip(found.axes, declared, strict=True) if not _is_known(x)
        ]
        raise InputError(
            f"{found.origin}: no size of its cells was found along {joined(axes)}; give "
            f"{request.option('cell_size')} a length for each axis, in place of {FROM_FILE}"
        )
    _warn_of_unused(declared, found, request)
    return (1.0,) * dimensions


def dropped_lengths(found: Found, request: Request) -> dict[int, float]:
    """Return the thickness of each of the grid's axes that was dropped, or 1 if it is not known."""
    given, lengths = request.cell_size, {}
    for axis in found.dropped:
        length = nan
        if isinstance(given, tuple) and len(given) in (1, found.values.ndim + len(found.dropped)):
            length = mean_length(given[axis % len(given)])
        elif found.extents:
            length = float(np.mean(found.extents.lengths[axis]))
        lengths[axis] = length if is_length(length) else 1.0
    return lengths


def _given(
    sizes: tuple[CellLengths, ...], found: Found, request: Request
) -> tuple[CellLengths, ...]:
    """Check the user's sizes, which may include those of axes that have been dropped."""
    sides, where = found.values.shape[::-1], f"{request.source}: {request.option('cell_size')}"
    if len(sizes) == len(sides) + len(found.dropped):
        sizes = tuple(sizes[axis] for axis in found.axes)
    if len(sides) == 1 < len(sizes):
        raise InputError(
            f"{where} is for a field, but the values form a line; give "
            f"{request.option('shape', 'NX,NY')} too, or one length"
        )
    sizes = for_each_axis(sizes, len(sides), where, "length")
    for axis, lengths, side in zip(found.axes, sizes, sides, strict=True):
        if isinstance(lengths, tuple) and len(lengths) != side:
            raise InputError(
                f"{where} lists {counted(len(lengths), 'length')} along {AXES[axis]}, where "
                f"{counted(side, 'cell')} are taken; give one length, or one for each of them"
            )
    return tuple(map(simplest, sizes))


@np.errstate(all="ignore")
def _layer_means(found: Found, extents: Extents, request: Request) -> list[CellLengths]:
    """Give each layer the mean length of its active cells, or of all its cells if it has none."""
    is_active = np.isnan(found.preset) if found.preset is not None else True
    means = []
    for place, axis in enumerate(found.axes):
        lengths, counts = (
            np.moveaxis(x, -1 - place, 0).reshape(found.values.shape[-1 - place], -1)
            for x in np.broadcast_arrays(extents.lengths[axis], is_active)
        )
        counts = counts | ~counts.any(axis=1, keepdims=True)
        least = lengths.min(axis=1, where=counts, initial=np.inf)
        spread = lengths.max(axis=1, where=counts, initial=0) - least
        mean = np.where(spread == 0, least, lengths.mean(axis=1, where=counts))
        means.append(simplest(tuple(np.where(least < 0, nan, mean)), extents.rounding))
        variation = float(np.max(spread / mean, where=mean > 0, initial=0))
        if request.takes_declared_sizes and _is_known(means[-1]) and variation > SLIGHT:
            log.warning(
                f"{found.origin}: the cells' length along {AXES[axis]} varies by up to "
                f"{percent(variation)} within one layer, but all of them are given its mean"
            )
    return means


def _is_known(lengths: CellLengths) -> bool:
    return all(map(is_length, each_length(lengths)))


def _check_no_empty_layer(
    declared: tuple[CellLengths, ...], found: Found, request: Request
) -> None:
    for axis, lengths, before in zip(found.axes, declared, found.skipped[::-1], strict=True):
        if isinstance(lengths, tuple) and 0 in lengths:
            raise InputError(
                f"{found.origin}: the layer at {AXES[axis]} = {before + lengths.index(0) + 1} has "
                f"no thickness; delete it, take one side of it with {request.option('crop')}, or "
                f"make the cells equal with {request.option('cell_size', _typed(declared))}"
            )


def _warn_of_unused(declared: tuple[CellLengths, ...], found: Found, request: Request) -> None:
    """Warn if the cells' shape is lost, or a scale that was wanted and is given only in part."""
    known = [length for lengths in declared for length in each_length(lengths) if is_length(length)]
    is_scale_lost = request.prefers_declared_sizes and any(length != 1 for length in known)
    if not (is_scale_lost or (known and max(known) > _NEARLY_SQUARE * min(known))):
        return
    mends = [request.option("cell_size", FROM_FILE)] if all(map(_is_known, declared)) else []
    if not (mends and any(isinstance(lengths, tuple) for lengths in declared)):
        mends.append(request.option("cell_size", _typed(declared)))
    taken = "1 each way" if is_scale_lost else "square" if len(declared) > 1 else "equal"
    log.warning(
        f"{found.origin}: its cells are {lengths_text(declared)}, but are taken as {taken}; give "
        f"{' or '.join(mends)} to use their size"
    )


def _typed(declared: tuple[CellLengths, ...]) -> str:
    """Write the mean sizes as an option's value, with ? where the user must choose one."""
    return ",".join(f"{x:g}" if is_length(x) else "?" for x in map(mean_length, declared))
