"""Buffers on a periodic line, one macroscale mode at a time.

The unknowns are the 2n - 1 interior points of each configuration, since the buffer averages fix the
two edge values. The solution relaxes towards the steady solution that the buffers hold:

    du/dt = A (u - steady U) = M u,    U = core . u.

A configuration and its mirror image differ only in which buffer is which. Their mean feels only the
even part of the coupling; their difference feels only the odd part, and adds nothing to U. So
mirror images are folded into means. One difference is kept, to recover the solution in the first
configuration. It is divided by i, so that the matrix is real.
"""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal, localcontext
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import block_diag

from patchsweep.couplings.buffer.closed_forms import windows
from patchsweep.lattice.arrays import EPSILON, EXTENDED, Array, norm
from patchsweep.lattice.operator import rate_along
from patchsweep.patches.interpolation import Shift
from patchsweep.patches.layout import SchemeLayout
from patchsweep.patches.operator import Held
from patchsweep.patches.routes import LineModes, Mode
from patchsweep.progress import progress

_HARMLESS_CANCELLATION = 300
_DIGITS = 80


class BufferModes(LineModes):
    def __init__(self, scheme: SchemeLayout) -> None:
        super().__init__(scheme)
        self._is_folded = scheme.ensemble.is_mirrored
        self._means = scheme.ensemble.shifts(scheme.medium.size)
        self.window = scheme.geometry.window

    @property
    def blocks(self) -> int:
        return self._means + self._is_folded

    def state(self, u: Array) -> Array:
        if not self._is_folded:
            return super().state(u)
        mean, difference = (u + u[..., ::-1]) / 2, (u - u[..., ::-1]) / 2j
        return np.concatenate([np.tile(mean, self._means), difference], axis=-1)

    def modes(self, m: int) -> list[BufferMode]:
        return [self._mode(m, self._whole_stack)]

    def reduced_modes(self, m: int) -> list[BufferMode]:
        return [self._mode(m, self._stack)]

    def uncoupled(self) -> list[BufferMode]:
        zero, condition = np.zeros(self.scheme.geometry.width - 2), self._condition(0)
        differences = self._blocks if self._is_folded else []
        return [BufferMode(Stack.of([block]), zero, zero, -1, condition) for block in differences]

    def first_row(self, m: int, state: Array, U: complex) -> Array:
        even, odd = self.axis.shift(m)
        blocks = state.reshape(self.blocks, -1)
        u = blocks[0] + 1j * blocks[-1] if self._is_folded else blocks[0]
        return with_edges(u, self.window, (1 + even - odd) * U, (1 + even + odd) * U)

    def held(self, m: int) -> Held:
        [mode] = self.modes(m)
        A = np.array([block.A for block in self._all_blocks])
        return Held(A, mode.steady[:, None], mode.core[None])

    def _mode(self, m: int, stack: Stack) -> BufferMode:
        condition, size = self._condition(m), len(stack.A)
        (even, odd), (level, core, ramp, drift) = condition.shift, self._profiles
        steady: Array = (1 + even) * level[:size] + odd * ramp[:size]
        excess = even + odd * drift
        if not steady.imag.any():
            steady, excess = steady.real, excess.real
        return BufferMode(stack, core[:size], steady, excess, condition)

    def _condition(self, m: int) -> Amplitude:
        members = np.vstack([self.bonds, self.bonds[:, ::-1]]) if self._is_folded else self.bonds
        return Amplitude(members, self.window, self.axis.shift(m))

    @cached_property
    def _blocks(self) -> list[Block]:
        """The equations of each configuration that is not a mirror image."""
        with progress("Assembling"):
            return [Block.of(bonds, self.window) for bonds in self.bonds]

    @property
    def _all_blocks(self) -> list[Block]:
        return (self._blocks * 2)[: self.blocks]

    @cached_property
    def _stack(self) -> Stack:
        return Stack.of(self._blocks)

    @cached_property
    def _whole_stack(self) -> Stack:
        return Stack.of(self._all_blocks) if self._is_folded else self._stack

    @cached_property
    def _profiles(self) -> tuple[Array, Array, Array, float]:
        """A uniform solution, the weights of U, the steady solution of odd coupling, and its U."""
        in_core, averaged = windows(self.scheme.geometry)[1, 1:-1] > 0, self.window * self._means
        level = self.state(np.ones(len(in_core))).real
        core = level * np.tile(in_core / averaged, self.blocks)
        ramps = np.concatenate([block.ramp for block in self._all_blocks]).astype(float)
        if self._is_folded:
            return level, core, (1 - level) * ramps / 1j, 0.0
        with localcontext(EXTENDED):  # The ramps of an ensemble nearly cancel.
            total = sum(block.ramp[in_core].sum() for block in self._blocks)
        return level, core, ramps, float(total) / averaged


class BufferMode(Mode):
    def __init__(
        self, stack: Stack, core: Array, steady: Array, excess: complex, condition: Amplitude
    ) -> None:
        """`excess` is core . steady - 1, found without cancellation. It drives a long wave."""
        self._A, self._green, self.low, self.high = stack
        self.core, self.steady, self._excess, self._condition = core, steady, excess, condition

    @property
    def matrix(self) -> Array:
        return np.asarray(self._A - np.outer(self._A @ self.steady, self.core))

    def scaled_inverse(self) -> tuple[complex, Array]:
        """Invert M by the Sherman-Morrison formula."""
        update = np.outer(self.steady, self.core @ self._green)
        return self._excess, self._excess * self._green - update

    def resolvent(self, shift: float) -> Array:
        green_M = np.eye(len(self.core)) - np.outer(self.steady, self.core)
        return np.linalg.solve(green_M - shift * self._green, self._green)

    def refined(self, least: complex) -> complex:
        terms = self.core @ abs(self._green) @ abs(self.steady)
        return refined(least, self._condition, terms, abs(self.core @ self._green @ self.steady))


class Block(NamedTuple):
    #: du/dt = A u when both buffer averages are zero.
    A: Array
    #: The inverse of A, accurate in every entry.
    green: Array
    #: The steady solution whose buffers average -1 and +1, in extended precision.
    ramp: Array

    @classmethod
    def of(cls, bonds: Array, window: int) -> Block:
        """Assemble a block from the diffusivities of its 2n bonds and the width of a buffer."""
        u = with_edges(np.eye(len(bonds) - 1), window, left=0, right=0)
        return cls(rate_along(0, bonds[:, None], u), *_steady_fields(bonds, window))


class Stack(NamedTuple):
    """Blocks along a diagonal, and bounds on the magnitudes of their eigenvalues."""

    A: Array
    green: Array
    low: float
    high: float

    @classmethod
    def of(cls, blocks: Sequence[Block]) -> Stack:
        A, green = block_diag(*(b.A for b in blocks)), block_diag(*(b.green for b in blocks))
        return cls(A, green, 1 / norm(green), norm(A))


def with_edges(u: Array, window: int, left: complex, right: complex) -> Array:
    """The interior solution between the edge values that give the buffers these averages."""
    first = window * left - u[: window - 1].sum(axis=0)
    last = window * right - u[::-1][: window - 1].sum(axis=0)
    return np.concatenate([[first], u, [last]])


def _steady_fields(bonds: Array, window: int) -> tuple[Array, Array]:
    """Return a block's Green's function and its ramp, both from sums in extended precision.

    A steady solution is linear in the resistance R from the left edge, and kinks at a source.
    """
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


class Amplitude(NamedTuple):
    """The amplitude condition of one mode."""

    #: The diffusivities [member, bond].
    bonds: Array
    window: int
    shift: Shift


def refined(estimate: complex, condition: Amplitude, terms: float, remainder: float) -> complex:
    """Restore the digits of a slow eigenvalue that cancellation has cost it.

    At strong contrast a patch's diffusivity can far exceed the lattice's. Its reciprocal is then a
    small difference of large resistances, which doubles cannot hold. The estimate came from a sum
    of size `remainder`, whose terms have the size `terms`.
    """
    if not estimate or terms <= _HARMLESS_CANCELLATION * remainder:
        return estimate
    root = _nearby_root(condition, estimate)
    # A root further off than rounding explains is another eigenvalue: this one has U = 0.
    return root if abs(root / estimate - 1) * remainder < 100 * EPSILON * terms else estimate


def _nearby_root(condition: Amplitude, estimate: complex) -> complex:
    """Solve the amplitude condition for the eigenvalue, in extended precision."""
    from mpmath import mp

    even, odd = map(mp.mpc, condition.shift)
    ensemble, window = condition.bonds.tolist(), condition.window
    reach = (len(ensemble[0]) + 1 - window) // 2

    def excess(factor: Any) -> Any:
        total = 0
        for bonds in ensemble:
            solutions = [
                _solution(bonds, factor * estimate, mp.mpf(u), mp.mpf(1 - u)) for u in (0, 1)
            ]
            L, C, R = ([sum(u[i : i + window]) for u in solutions] for i in (0, reach, 2 * reach))
            left, right = C[0] * R[1] - C[1] * R[0], L[0] * C[1] - L[1] * C[0]
            core = left * (1 + even - odd) + right * (1 + even + odd)
            total += core / (L[0] * R[1] - L[1] * R[0])
        return total / len(ensemble) - 1

    with mp.workdps(_DIGITS):
        factor = mp.findroot(excess, (1, 1 + 1e-9), tol=1e-20, verify=False)
    return complex(factor * estimate) if estimate.imag else complex(factor.real * estimate)


def _solution(bonds: list[float], eigenvalue: Any, edge: Any, flux: Any) -> list[Any]:
    u = [edge]
    for kappa in bonds:
        u.append(u[-1] + flux / kappa)
        flux += eigenvalue * u[-1]
    return u
