"""The cells of a medium that is a formula or a function, and so is evaluated only where needed."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod
from operator import mul, truediv
from typing import Any

import numpy as np

from patchsweep.by_axis import by_axis, for_each_axis, positive_count, positive_length
from patchsweep.errors import InputError, by, option
from patchsweep.expression import Expression, Given, first_of
from patchsweep.lattice.arrays import Floats
from patchsweep.limits import FLOAT_RANGE, MAX_VALUES, OUT_OF_RANGE

#: Past this many cells along an axis, a double no longer places a centre well within its cell.
MAX_SIDE = 10**13


@dataclass(frozen=True)
class Evaluated:
    """Diffusivities [z, y, x], which are those of an expression at the centres of the cells."""

    expression: Expression
    shape: tuple[int, ...]
    #: The lengths of the box, x first.
    box: tuple[float, ...]

    @property
    def identity(self) -> str | None:
        """What decides the values, for a cache. That of a Python function cannot be known."""
        return self.expression.text and f"formula {self.expression.text} {self.box}"

    def __getitem__(self, box: tuple[slice, ...]) -> Floats:
        cells = [range(side)[stretch] for side, stretch in zip(self.shape, box, strict=True)][::-1]
        if prod(map(len, cells)) > MAX_VALUES:
            raise InputError(
                f"{self.expression.source}: {by(map(len, cells))} cells are past the limit of "
                f"{MAX_VALUES:,} that are held at once"
            )
        centres = [
            (np.arange(along.start, along.stop, along.step) + 0.5).reshape(-1, *[1] * axis)
            * self.box[axis]
            / self.shape[-1 - axis]
            for axis, along in enumerate(cells)
        ]
        kappa = self.expression.unchecked(centres) + 0.0  # This turns -0 into 0.
        least, most = FLOAT_RANGE
        if not (is_good := (kappa == 0) | ((least <= kappa) & (kappa <= most))).all():
            bad = kappa.flat[is_good.argmin()]
            cause = "is negative" if bad < 0 else OUT_OF_RANGE if bad < np.inf else "is not finite"
            raise InputError(
                f"{self.expression.source}: the diffusivity, {first_of(~is_good, kappa, centres)}, "
                + cause
            )
        return kappa


def evaluated_cells(
    kappa: Given | Sequence[Given], shape: object, size: object, cell_size: object, source: str
) -> tuple[list[Evaluated], tuple[float, ...]]:
    """Check what a user gave. Return the cells for every direction or for each, and their size."""
    sides = by_axis(shape, positive_count, option("shape"))
    if max(sides) > MAX_SIDE:
        raise InputError(
            f"{option('shape')}: {max(sides):,} cells along one axis are past the limit of "
            f"{MAX_SIDE:,}"
        )
    box, lengths = box_and_cell(sides, size, cell_size)
    listed: list[Any] = list(kappa) if isinstance(kappa, list | tuple) else [kappa]
    if len(listed) not in (1, len(sides)):
        raise InputError(f"{source}: give one function, or one for each of the {len(sides)} axes")
    expressions = (Expression(given, len(sides), source, has_time=False) for given in listed)
    return [Evaluated(expression, sides[::-1], box) for expression in expressions], lengths


def box_and_cell(
    shape: Sequence[int], size: object, cell_size: object
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Return the lengths of a box and of its equal cells, given either. Cells default to 1."""
    if size is not None and cell_size is not None:
        raise InputError(f"give {option('size')} or {option('cell_size')}, and not both")
    where = option("cell_size" if size is None else "size")
    given = next(lengths for lengths in (size, cell_size, 1) if lengths is not None)
    lengths = for_each_axis(by_axis(given, positive_length, where), len(shape), where, "length")
    if size is None:
        return tuple(map(mul, lengths, shape)), lengths
    return lengths, tuple(map(truediv, lengths, shape))
