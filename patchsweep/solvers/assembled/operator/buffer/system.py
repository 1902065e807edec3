"""The configurations of a patch joined by the amplitude condition: one matrix for each mode.

The field relaxes towards the steady field that the buffers hold, so with U = core . u,

    du/dt = A (u - steady U) = M u.

A configuration and its mirror image differ only in which buffer is which. Their mean feels only
the even part of the coupling; their difference feels only the odd part, and adds nothing to U. So
the full ensemble is folded to K means. One difference is kept, to recover the field in the first
configuration, and it is divided by i so that the matrix is real.
"""

from dataclasses import dataclass
from decimal import localcontext

import numpy as np
from scipy.linalg import block_diag

from patchsweep.model.ensemble import Ensemble
from patchsweep.solvers.assembled.arrays import Array, norm
from patchsweep.solvers.assembled.operator.buffer.block import EXTENDED, Block, with_edges
from patchsweep.solvers.assembled.operator.interpolation import shift
from patchsweep.solvers.assembled.scheme import Scheme


@dataclass(frozen=True)
class Mode:
    A: Array
    green: Array
    core: Array
    steady: Array
    #: core . steady - 1, found without cancellation. It is what drives a long wave.
    excess: complex

    @property
    def matrix(self) -> Array:
        return np.asarray(self.A - np.outer(self.A @ self.steady, self.core))

    @property
    def scaled_inverse(self) -> Array:
        """excess M^-1, by the Sherman-Morrison formula. It is finite even where M is singular."""
        return np.asarray(self.excess * self.green - np.outer(self.steady, self.core @ self.green))


class System:
    def __init__(self, scheme: Scheme) -> None:
        self.scheme = scheme
        self.is_folded = scheme.ensemble is Ensemble.FULL
        n, b, window = scheme.geometry.n, scheme.geometry.b, scheme.geometry.window
        #: One for each configuration that is not a mirror image.
        self.blocks = [
            Block.of([scheme.kappa[i] for i in bonds], window)
            for bonds in scheme.geometry.bonds(scheme.ensemble.without_mirror, scheme.K)
        ]
        stacked = self.blocks + self.blocks[:1] if self.is_folded else self.blocks
        self.A: Array = block_diag(*(block.A for block in stacked))
        self.green: Array = block_diag(*(block.green for block in stacked))

        self._level = self.state(np.ones(2 * n - 1)).real
        in_core, averaged = abs(np.arange(1 - n, n)) <= b, window * len(self.blocks)
        self.core = self._level * np.tile(in_core / averaged, len(stacked))
        ramps = np.concatenate([block.ramp for block in stacked]).astype(float)
        if self.is_folded:
            self._ramp, self._drift = (1 - self._level) * ramps / 1j, 0.0
        else:
            with localcontext(EXTENDED):
                total = sum(block.ramp[in_core].sum() for block in self.blocks)
            self._ramp, self._drift = ramps, float(total) / averaged

    @property
    def stiffness(self) -> float:
        """The spread of the fast time scales."""
        return norm(self.A) * norm(self.green)

    def mode(self, m: int) -> Mode:
        even, odd = shift(self.scheme, m)
        steady, excess = (1 + even) * self._level + odd * self._ramp, even + odd * self._drift
        if not steady.imag.any():
            steady, excess = steady.real, excess.real
        return Mode(self.A, self.green, self.core, steady, excess)

    def state(self, u: Array) -> Array:
        """The unknowns when every configuration has the interior field u."""
        if not self.is_folded:
            return np.tile(u, len(self.blocks))
        return np.append(np.tile((u + u[::-1]) / 2, len(self.blocks)), (u - u[::-1]) / 2j)

    def field(self, m: int, state: Array, U: complex) -> Array:
        """The first configuration's field from edge to edge, when the buffers are coupled to U."""
        geometry, (even, odd) = self.scheme.geometry, shift(self.scheme, m)
        parts = state.reshape(-1, geometry.width - 2)
        u = parts[0] + 1j * parts[-1] if self.is_folded else parts[0]
        return with_edges(u, geometry.window, (1 + even - odd) * U, (1 + even + odd) * U)
