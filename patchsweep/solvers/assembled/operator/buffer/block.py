"""The equations of one patch in one configuration.

The unknowns are the 2n - 1 interior points, since the buffer averages fix the two edge values.
"""

from collections.abc import Sequence
from decimal import Decimal, localcontext
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from patchsweep.solvers.assembled.arrays import EXTENDED, Array, norm


class Block(NamedTuple):
    #: du/dt = A u when both buffer averages are zero.
    A: Array
    #: The inverse of A, accurate in every entry.
    green: Array
    #: The steady field whose buffers average -1 and +1, in extended precision.
    ramp: Array

    @classmethod
    def of(cls, bonds: Array, window: int) -> "Block":
        """From the diffusivities of the 2n bonds, left to right, and the width of a buffer."""
        u = with_edges(np.eye(len(bonds) - 1), window, left=0, right=0)
        flux = bonds[:, None] * np.diff(u, axis=0)
        return cls(np.diff(flux, axis=0), *_steady_fields(bonds, window))


class Stack(NamedTuple):
    """Blocks along a diagonal, and bounds on the magnitudes of their eigenvalues."""

    A: Array
    green: Array
    low: float
    high: float

    @classmethod
    def of(cls, blocks: Sequence[Block]) -> "Stack":
        A, green = block_diag(*(b.A for b in blocks)), block_diag(*(b.green for b in blocks))
        return cls(A, green, 1 / norm(green), norm(A))


def with_edges(u: Array, window: int, left: complex, right: complex) -> Array:
    """The interior field between the edge values that give the buffers these averages."""
    first = window * left - u[: window - 1].sum(axis=0)
    last = window * right - u[::-1][: window - 1].sum(axis=0)
    return np.concatenate([[first], u, [last]])


def _steady_fields(bonds: Array, window: int) -> tuple[Array, Array]:
    """A steady field is linear in the resistance R from the left edge, and kinks at a source."""
    with localcontext(EXTENDED):
        R = np.cumsum(np.array([Decimal(0), *(1 / Decimal(kappa) for kappa in bonds.tolist())]))
        left, right = _buffer_averages(R, window)
        rise = (R[1:-1] - left) / (right - left)

        green = np.empty((len(rise), len(rise)))
        for column, source in zip(green.T, R[1:-1], strict=True):
            kink = np.maximum(R, source) - source
            left, right = _buffer_averages(kink, window)
            column[:] = kink[1:-1] - left - rise * (right - left)
        return green, 2 * rise - 1


def _buffer_averages(u: Array, window: int) -> tuple[Array, Array]:
    return u[:window].sum(axis=0) / window, u[-window:].sum(axis=0) / window
