"""Buffers as a sparse operator, in any dimension.

In each interior row, the sum over either buffer is that row's sum over the core, averaged over the
members and interpolated along the row. Corners are unused.
"""

from math import prod

import numpy as np
from scipy.sparse import block_array, block_diag, csr_array, diags_array, eye_array, kron

from patchsweep.couplings.buffer.closed_forms import windows
from patchsweep.lattice.arrays import Array, Sparse
from patchsweep.lattice.operator import repeated
from patchsweep.patches.conditions import ConditionOperator, Conditions
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.layout import PerAxis
from patchsweep.patches.operator import Held
from patchsweep.patches.shape import PatchShape


class BufferOperator(ConditionOperator):
    @staticmethod
    def conditions(
        geometry: PatchShape, ensemble: Ensemble, counts: PerAxis, period: PerAxis, axis: int
    ) -> Conditions:
        members, rows = prod(counts), (geometry.width - 2) ** (len(counts) - 1)
        mean = csr_array(np.full((members, members), 1 / members))
        same = eye_array(rows, format="csr")
        even = odd = kron(mean, same)
        if ensemble.is_mirrored:
            # A reflection reverses the rows and swaps the sides. So of the cores, the means carry
            # the part that is even across the rows, and the differences the part that is odd.
            of_means, of_differences = (
                kron(mean, (same + sign * same[::-1]) / 2) for sign in (1, -1)
            )
            even = block_diag([of_means, of_differences])
            odd = block_array([[None, of_differences], [of_means, None]])
        left, core, right = windows(geometry)
        on_sides = (
            csr_array(kron(part, signs)) for part, signs in ((even, [[1], [1]]), (odd, [[-1], [1]]))
        )
        return Conditions(np.array([left, right]), core[None], *on_sides)

    def held(self) -> Held:
        # A velocity joins each member to its mirror image, so that a block is a whole patch.
        size = self.interior[0] * (self.blocks if self.scheme.velocity else 1)
        to_rates = self.divergence @ diags_array(self.bonds)
        entries = (to_rates @ self._held_rises).tocoo()
        A: Array = np.zeros((self.size, size))
        A[entries.row, entries.col % size] = entries.data
        A = A.reshape(-1, size, size)
        forcing = (to_rates @ self._rises_by_U).toarray().reshape(*A.shape[:2], -1)
        return Held(A, -np.linalg.solve(A, forcing).reshape(self.size, -1), self.core.toarray())

    def held_rises(self, state: Array, U: Array) -> Array:
        return np.asarray(self._held_rises @ state + self._rises_by_U @ U)

    @property
    def _held_rises(self) -> Sparse:
        [rows] = self.rows  # Only on a line is U all that the buffers are given.
        return repeated(rows.held, self.patches)

    @property
    def _rises_by_U(self) -> Sparse:
        [rows], window = self.rows, self.scheme.geometry.window
        even, odd = (csr_array(window * part.sum(axis=1).reshape(-1, 1)) for part in rows.by_probe)
        return repeated(even, self.patches) + self.interpolated(0, even, odd)
