"""What netCDF's conventions say of a variable: its gaps, its packing and its axes.

netCDF-4 is HDF5, and many other HDF5 files use the same attributes.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from patchsweep.errors import joined, log, quoted
from patchsweep.inputs.formats.units import unit_ratio
from patchsweep.inputs.numbers import as_text
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.axes import coordinate_axis, index_axis, lengths_about
from patchsweep.inputs.values.found import Array, Found
from patchsweep.lattice.lengths import CellLengths

#: What netCDF leaves in a cell that was never written. Its guide exempts bytes, which use all 256.
_DEFAULT_FILLS = {"i2": -32767, "u2": 2**16 - 1, "i4": 1 - 2**31, "u4": 2**32 - 1}
_DEFAULT_FILLS |= {"i8": 2 - 2**63, "u8": 2**64 - 2, "f4": 15 * 2**119, "f8": 15 * 2**119}
_DEGREES = re.compile(r"(?i)degrees?_?(?:(e|east)|(n|north))")
#: Ocean models name their staggered axes so, as in xh and yt_ocean.
_STAGGERED = re.compile(r"([xyz])(?:[a-z]|[a-z]?_\w+)")


class Dimension(NamedTuple):
    name: str
    #: Its coordinates and their attributes, if it has any.
    centres: Array | None = None
    attributes: Mapping[str, Any] = {}

    def word(self, attribute: str) -> str:
        return _word(self.attributes, attribute)

    @property
    def axis(self) -> int | None:
        """Which of x, y and z it is, from 0, by what it declares or else by its name."""
        names = [self.word("axis"), self.word("standard_name"), self.name]
        if degrees := _DEGREES.fullmatch(self.word("units")):
            names.insert(0, "x" if degrees[1] else "y")
        if staggered := _STAGGERED.fullmatch(self.name.lower()):
            names.append(staggered[1])
        by_index = None if len(self.name) == 1 else index_axis(self.name)  # Some call a row i.
        return next((x for x in map(coordinate_axis, names) if x is not None), by_index)

    @property
    def is_time(self) -> bool:
        return self.name.lower() in ("t", "time") or " since " in self.word("units")


def _word(attributes: Mapping[str, Any], name: str) -> str:
    given = np.ravel(attributes.get(name, ()))
    return as_text(given[0]).strip() if given.size else ""


def unpacked(stored: Array, attributes: Mapping[str, Any], is_netcdf: bool) -> Array:
    """Apply the sign, the scale and the offset. What is declared missing or invalid becomes NaN."""
    if stored.dtype.kind not in "iuf":
        return stored
    is_unsigned = stored.dtype.kind == "i" and _word(attributes, "_Unsigned").lower() == "true"

    def with_sign(numbers: Array) -> Array:
        if not is_unsigned or numbers.dtype.kind != "i":
            return numbers
        return numbers.astype(stored.dtype.str.replace("i", "u"))

    def declared(*names: str) -> list[Array]:
        given = (np.ravel(attributes[name]) for name in names if name in attributes)
        return [with_sign(x) for x in given if x.size and x.dtype.kind in "iuf"]

    values = packed = with_sign(stored)
    is_packed = bool(declared("scale_factor", "add_offset"))
    if is_packed:
        scale, offset = attributes.get("scale_factor", 1), attributes.get("add_offset", 0)
        values = packed.astype(float) * np.ravel(scale)[0] + np.ravel(offset)[0]
    is_gap = np.zeros(stored.shape, bool)
    for marks in declared("_FillValue", "missing_value"):
        is_gap |= np.isin(packed, marks.astype(packed.dtype) if packed.dtype.kind == "f" else marks)
    has_default = is_netcdf and "_FillValue" not in attributes
    if has_default and (fill := _DEFAULT_FILLS.get(stored.dtype.str[1:])):
        is_gap |= stored == stored.dtype.type(fill)
    for name, end, is_outside in ("valid_min", 0, np.less), ("valid_max", -1, np.greater):
        for limits in declared("valid_range", name)[:1]:
            # A limit is on what is stored, unless it has the type of what is unpacked.
            limited = (
                values if is_packed and limits.dtype.kind == "f" != packed.dtype.kind else packed
            )
            limit = limits.astype(limited.dtype) if limited.dtype.kind == "f" else limits
            is_gap |= is_outside(limited, limit[end])
    return np.where(is_gap, np.nan, values) if is_gap.any() else values


def by_dimensions(found: Found, dimensions: Sequence[Dimension], request: Request) -> Found:
    """Put named axes in the order z, y, x, and take their steps as the cells' sizes."""
    shape, order = found.values.shape, list(range(len(dimensions)))
    named = {k: x.axis for k, x in enumerate(dimensions) if x.axis is not None}
    if len(set(named.values())) == len(named) and (len(named) > 1 or 0 in named.values()):
        spare = (axis for axis in range(len(shape) + 3) if axis not in named.values())
        # The other axes take the places that are left, the long ones first.
        others = sorted((k for k in order[::-1] if k not in named), key=lambda k: shape[k] == 1)
        places = named | dict(zip(others, spare, strict=False))
        order.sort(key=places.__getitem__, reverse=True)
    for each, side in zip(dimensions, shape, strict=True):
        if each.is_time and 1 < side < found.values.size:
            log.warning(f"{found.origin}: its axis {quoted(each.name)} is read as one of space")
    spacing = found.spacing or _spacing(dimensions, order, found.origin, request)
    found = replace(found, spacing=tuple(spacing[k] for k in order))
    return found.part(lambda cells: cells.transpose(order))


def _spacing(
    dimensions: Sequence[Dimension], order: list[int], origin: str, request: Request
) -> list[CellLengths]:
    """Measure each axis in the unit of x. Degrees beside metres, or days, give no sizes."""
    measured = [k for k in order if (x := dimensions[k].centres) is not None and x.size > 1]
    units = {k: unit for k in measured if (unit := dimensions[k].word("units"))}
    ratios = {k: unit_ratio(unit, [*units.values()][-1]) for k, unit in units.items()}
    if not np.isnan(list(ratios.values())).any():
        return [
            np.nan if x.centres is None else lengths_about(x.centres, ratios.get(k, 1))
            for k, x in enumerate(dimensions)
        ]
    if request.is_medium and not isinstance(request.cell_size, tuple):
        log.warning(
            f"{origin}: its coordinates are in {joined(map(quoted, units.values()))}, so they do "
            f"not give the shape of its cells; give {request.option('cell_size')} a length for "
            "each axis"
        )
    return [np.nan] * len(dimensions)
