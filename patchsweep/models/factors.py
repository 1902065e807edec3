"""Solves with a matrix of the form shift - J, where J is a system's Jacobian.

Past a line, a direct factor of coupled patches fills in badly, since each row of a patch is joined
to several others. But the coupling is weak. So each patch is factorised by itself, with one point
of each field held, and those points obey a small system for the slow modes. The two together
precondition GMRES, whose cost then grows only as the number of patches.
"""

from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array
from scipy.sparse.linalg import LinearOperator, gmres, splu

from patchsweep.errors import RunError
from patchsweep.lattice.arnoldi import Apply
from patchsweep.lattice.arrays import EPSILON, Array, Sparse
from patchsweep.models.placing import Placing

#: By dimensions, the unknowns up to which a direct factor is quicker, and is bearable.
_QUICK, _BEARABLE = {1: np.inf, 2: 2500, 3: 700}, {2: 100_000, 3: 20_000}
_MOST_ITERATIONS = 100
#: However large rounding is, no solve is left with more than this error.
_ROUGHEST = 1e-2


def factorised(matrix: Sparse, placing: Placing, tolerance: float | None) -> Apply:
    """Return a function that solves with the matrix, to this relative error or else to rounding.

    With no tolerance it may be the preconditioner alone, whose error is of the order of the
    patches' width over their spacing.
    """
    if placing.patches == 1 or placing.size <= _QUICK[len(placing.rows)]:
        solve: Apply = _direct(matrix).solve
        return solve
    by_patch = _ByPatch(csr_array(matrix), placing)
    return by_patch.approximate if tolerance is None else partial(by_patch.solve, tolerance)


def _direct(matrix: Sparse) -> Any:
    """Factorise a matrix whose pattern is nearly symmetric, with an ordering for such patterns."""
    try:
        return splu(csc_array(matrix), "MMD_AT_PLUS_A", diag_pivot_thresh=0.01)
    except RuntimeError as error:
        raise RunError(f"the Jacobian could not be factorised: {error}") from None


class _ByPatch:
    def __init__(self, matrix: Sparse, placing: Placing) -> None:
        self._matrix, self._placing, self._has_stalled = matrix, placing, False
        self._rounding = 10 * EPSILON * max(row.axis.intervals for row in placing.rows) ** 2
        fields, P = placing.fields, placing.patches
        points = placing.size // (fields * P)
        self._patch = patch = np.arange(placing.size) // points % P
        # The uncoupled patches, in which each takes from itself what it took from its neighbours.
        entries = matrix.tocoo()
        own = entries.col + (patch[entries.row] - patch[entries.col]) * points
        uncoupled = csr_array((entries.data, (entries.row, own)), matrix.shape)
        is_held = np.equal.outer(np.arange(placing.size) // points // P, range(fields))
        is_held &= (np.arange(placing.size) % points == points // 2)[:, None]
        self._is_free = is_free = ~np.asarray(is_held.any(axis=1))
        self._each = _direct(diags_array(1.0 * is_free) @ uncoupled + diags_array(1.0 * ~is_free))
        # A patch's own slow modes, and the weights that measure them, each for one held point.
        held = is_held.astype(matrix.dtype)
        modes = self._by_held_point(self._each.solve(held))
        weights = np.where(is_free[:, None], self._each.solve(-uncoupled.T @ held, "T"), held)
        self._weights = self._by_held_point(weights).T.tocsr()
        # To first order, neighbours distort each mode. That gives the slow rates to second order.
        self._modes = modes - self._responses((matrix - uncoupled) @ modes)
        self._slow = _direct(self._weights @ matrix @ self._modes)

    def solve(self, tolerance: float, right: Array) -> Array:
        if not np.isfinite(right).all():
            return right  # A caller's trial step has overflowed, which it will see.
        if not self._has_stalled:
            # Preconditioned on the left, the residual is nearly the error.
            matrix, first = self._matrix, self.approximate(right)
            operator = LinearOperator(
                matrix.shape, lambda x: self.approximate(matrix @ x), dtype=matrix.dtype
            )
            wanted = min(max(tolerance, self._rounding), _ROUGHEST)
            solution, status = gmres(
                operator, first, rtol=wanted, restart=_MOST_ITERATIONS, maxiter=1
            )
            # A mode that hardly decays magnifies rounding, so a little more is forgiven.
            forgiven = min(1e4 * self._rounding, _ROUGHEST) * np.linalg.norm(first)
            if not status or np.linalg.norm(first - operator @ solution) <= forgiven:
                return np.asarray(solution)
            self._has_stalled = True
        return np.asarray(self._whole.solve(right))

    @cached_property
    def _whole(self) -> Any:
        if self._placing.size > (most := _BEARABLE[len(self._placing.rows)]):
            raise RunError(
                "the patches are too strongly coupled to be solved one by one, and their "
                f"{self._placing.size:,} unknowns are past the limit of {most:,} that are solved "
                "together; use fewer patches, or ones that suit the period"
            )
        return _direct(self._matrix)

    def approximate(self, right: Array) -> Array:
        fast = self._each.solve(right * self._is_free)
        slow = self._slow.solve(self._weights @ (right - self._matrix @ fast))
        return np.asarray(fast + self._modes @ slow)

    def _by_held_point(self, by_field: Array) -> Sparse:
        """Give each patch's part of each column a column of its own."""
        rows, fields = np.nonzero(by_field)
        columns = fields * self._placing.patches + self._patch[rows]
        shape = len(by_field), self._placing.fields * self._placing.patches
        return csr_array((by_field[rows, fields], (rows, columns)), shape)

    def _responses(self, sources: Sparse) -> Sparse:
        """Solve the uncoupled patches for many sparse columns, of which few reach any one patch."""
        entries, count = sources.tocoo(), sources.shape[1]
        pairs, pair_of = np.unique(
            self._patch[entries.row] * count + entries.col, return_inverse=True
        )
        patches, columns = np.divmod(pairs, count)
        slots = np.arange(len(pairs)) - np.searchsorted(patches, patches)
        packed = np.zeros((sources.shape[0], slots.max(initial=0) + 1), sources.dtype)
        packed[entries.row, slots[pair_of]] = entries.data * self._is_free[entries.row]
        column_of = np.zeros((self._placing.patches, packed.shape[1]), int)
        column_of[patches, slots] = columns
        rows, used = np.nonzero(solved := self._each.solve(packed))
        return csr_array(
            (solved[rows, used], (rows, column_of[self._patch[rows], used])), sources.shape
        )
