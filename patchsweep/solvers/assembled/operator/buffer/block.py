"""The equations of one patch in one configuration.

The unknowns are the 2n - 1 interior points, since the buffer averages fix the two edge values.
"""

from collections.abc import Sequence
from decimal import Context, Decimal, localcontext
from typing import NamedTuple

import numpy as np

from patchsweep.solvers.assembled.arrays import Array

#: Resistances of very different sizes cancel in `green` and `ramp`, and so do the ramps of an
#: ensemble. They are therefore summed with this many digits, and rounded once.
EXTENDED = Context(prec=80)


class Block(NamedTuple):
    #: du/dt = A u when both buffer averages are zero.
    A: Array
    #: The inverse of A, accurate in every entry.
    green: Array
    #: The steady field whose buffers average -1 and +1, in extended precision.
    ramp: Array

    @classmethod
    def of(cls, bonds: Sequence[float], window: int) -> "Block":
        """From the diffusivities of the 2n bonds, left to right, and the width of a buffer."""
        u = with_edges(np.eye(len(bonds) - 1), window, left=0, right=0)
        flux = np.array(bonds)[:, None] * np.diff(u, axis=0)
        return cls(np.diff(flux, axis=0), *_steady_fields(bonds, window))


def with_edges(u: Array, window: int, left: complex, right: complex) -> Array:
    """The interior field between the edge values that give the buffers these averages."""
    first = window * left - u[: window - 1].sum(axis=0)
    last = window * right - u[::-1][: window - 1].sum(axis=0)
    return np.concatenate([[first], u, [last]])


def _steady_fields(bonds: Sequence[float], window: int) -> tuple[Array, Array]:
    """A steady field is linear in the resistance R from the left edge, and kinks at a source."""
    with localcontext(EXTENDED):
        R = np.cumsum(np.array([Decimal(0), *(1 / Decimal(kappa) for kappa in bonds)]))
        left, right = _buffer_averages(R, window)
        rise = (R[1:-1] - left) / (right - left)

        kinks = np.maximum.outer(R, R[1:-1]) - R[1:-1]
        left, right = _buffer_averages(kinks, window)
        green = kinks[1:-1] - np.outer(1 - rise, left) - np.outer(rise, right)
        return green.astype(float), 2 * rise - 1


def _buffer_averages(u: Array, window: int) -> tuple[Array, Array]:
    return u[:window].sum(axis=0) / window, u[-window:].sum(axis=0) / window
