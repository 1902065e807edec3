"""The operator of a coupling that fixes the two edge values of each row by a condition on each."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property, lru_cache
from math import prod
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import (
    block_array,
    block_diag,
    csr_array,
    diags_array,
    eye_array,
    hstack,
    vstack,
)

from patchsweep.lattice.arrays import Array, Sparse
from patchsweep.lattice.operator import differences, repeated
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.layout import PerAxis
from patchsweep.patches.operator import PatchOperator
from patchsweep.patches.shape import PatchShape


class Conditions(NamedTuple):
    """The condition at each end of a row: held . u = ((1 + Even) even + Odd odd) probes . u.

    Even and Odd are the two parts of the interpolation between patches, along the row's axis.
    """

    #: [side, point]: whole numbers, with 1 on that side's edge and 0 on the other edge.
    held: Array
    #: [probe, point]: the sums that are interpolated. Only the first may be far from zero in a
    #: smooth solution, so that no two nearly cancel.
    probes: Array
    #: [(row, side), (row, probe)], over the rows of one patch.
    even: Sparse
    odd: Sparse


class Rows:
    """The matrices of one patch along one axis. They depend on neither the bonds nor the mode."""

    def __init__(self, conditions: Conditions, shape: tuple[int, ...], axis: int) -> None:
        """Assemble the matrices. `shape` is that of the patch's unknowns."""
        size, s = prod(shape), shape[-1]
        order = np.moveaxis(np.arange(size).reshape(shape), -1 - axis, -1).ravel()
        self._in_rows, self._count = eye_array(size, format="csr")[order], size // s
        held, probes, even, odd = conditions
        used = np.flatnonzero(abs(even).sum(axis=0) + abs(odd).sum(axis=0))
        self._conditions, self._used = Conditions(held, probes, even[:, used], odd[:, used]), used
        steps = differences(s + 2).toarray()
        to_rises, probed = self._in_each(steps[:, [0, -1]]), self._of_u(probes[:, 1:-1])[used]

        self.divergence = self._in_rows.T @ self._in_each(differences(s + 1))
        #: The rises when the right-hand side of each condition is zero.
        self.held = self._of_u(steps[:, 1:-1]) - to_rises @ self._of_u(held[:, 1:-1])
        #: The rises that each probe adds, through the two parts of the interpolation.
        self.by_probe = to_rises @ even[:, used], to_rises @ odd[:, used]
        self.even, self.odd = (part @ probed for part in self.by_probe)
        self.local = self.held + self.even

    @cached_property
    def constraints(self) -> list[Sparse]:
        """The equations that fix the rises and the probes, as five matrices.

        The first three act on u, on the rises and on the probes, and the last two on the probes'
        Even and Odd parts. Each sum over a row is written in its first value and its rises, since
        it compares values that are nearly equal. Each left condition is added to its right one, so
        that their odd terms cancel exactly.
        """
        held, probes, even, odd = self._conditions
        s, count = held.shape[1] - 2, len(self._used)
        summed = self._in_each(np.tri(2))

        def in_rises(weights: Array) -> tuple[Sparse, Sparse]:
            beyond = np.cumsum(weights[:, ::-1], axis=1)[:, ::-1]
            on_rises = np.hstack([-weights[:, :1], beyond[:, 2:]])
            return self._of_u(beyond[:, :1] * np.eye(1, s)), self._in_each(on_rises)

        probed = [part[self._used] for part in in_rises(probes)]
        local = [
            summed @ (own - even @ sums) for own, sums in zip(in_rises(held), probed, strict=True)
        ]
        inner = self._of_u(np.diff(np.eye(s), axis=0)), -self._in_each(np.eye(s - 1, s + 1, 1))
        on_u, on_rises = (vstack(parts, "csr") for parts in zip(inner, probed, local, strict=True))
        on_probes = -eye_array(on_u.shape[0], count, k=-inner[0].shape[0])
        nothing = csr_array((on_u.shape[0] - summed.shape[0], count))
        return [
            on_u,
            on_rises,
            on_probes,
            *(vstack([nothing, summed @ x], "csr") for x in (even, odd)),
        ]

    def _in_each(self, block: Any) -> Sparse:
        return repeated(block, self._count)

    def _of_u(self, block: Array) -> Sparse:
        return self._in_each(block) @ self._in_rows


class ConditionOperator(PatchOperator):
    """A subclass states its conditions, and this assembles them."""

    @staticmethod
    @abstractmethod
    def conditions(
        geometry: PatchShape, ensemble: Ensemble, counts: PerAxis, period: PerAxis, axis: int
    ) -> Conditions:
        """State the conditions along one axis, given the number of translations along each."""

    @cached_property
    def rows(self) -> list[Rows]:
        scheme, counts = self.scheme, tuple(map(len, self.group))
        members = scheme.geometry, scheme.ensemble, counts, scheme.periods
        return _assembled(self.conditions, members, (self.blocks, *self.interior))

    @cached_property
    def divergence(self) -> Sparse:
        """Take the fluxes to du/dt. A velocity adds -v times the mean of a point's two rises."""
        net = hstack([repeated(rows.divergence, self.patches) for rows in self.rows], "csr")
        if not self.scheme.velocity:
            return net
        mean_rise = abs(net) @ diags_array(1 / (2 * self.bonds))
        if self.scheme.ensemble.is_mirrored:
            # In its own coordinates a mirror image moves the other way. So the rises of the
            # half-differences carry the means, and those of the means carry the half-differences.
            halves = np.arange(net.shape[0]).reshape(self.patches, 2, -1)
            mean_rise = mean_rise[halves[:, ::-1].ravel()]
        return csr_array(net - self.scheme.cell_velocity * mean_rise)

    @cached_property
    def local_rises(self) -> Sparse:
        return vstack([repeated(rows.local, self.patches) for rows in self.rows], "csr")

    @cached_property
    def remote_rises(self) -> Sparse:
        parts = [
            self.interpolated(axis, rows.even, rows.odd) for axis, rows in enumerate(self.rows)
        ]
        return vstack(parts, "csr")

    @cached_property
    def equations(self) -> Sparse:
        """The unknowns are u, the fluxes and the probes."""
        on_u, on_rises, on_probes = [], [], []
        for axis, rows in enumerate(self.rows):
            *own, even, odd = rows.constraints
            of_u, of_rises, of_probes = (repeated(part, self.patches) for part in own)
            on_u.append(of_u)
            on_rises.append(of_rises)
            on_probes.append(of_probes - self.interpolated(axis, even, odd))
        on_fluxes = block_diag(on_rises) @ diags_array(self.unit / self.bonds)
        return block_array(
            [[None, self.divergence, None], [vstack(on_u), on_fluxes, block_diag(on_probes)]]
        )

    def gain(self, value: complex) -> float:
        """Sum each probe's response, in the worst uncoupled patch, to each interpolated term."""
        if self.dimensions > 1:
            return np.inf
        right, norms = self._interpolated_terms
        P, probes = self.patches, right.shape[1] // 2
        responses = self.uncoupled.solver(value)(right)[-P * probes :].reshape(P, probes, 2, probes)
        return float(abs(responses).max(axis=0).sum(axis=(0, 2)) @ norms)

    @cached_property
    def _interpolated_terms(self) -> tuple[Array, Array]:
        """Each term as a right-hand side in every patch, and the norms of Even and Odd."""
        [axis], [rows] = self.scheme.axes, self.rows
        terms = hstack(rows.constraints[-2:]).toarray().astype(complex)
        right = np.pad(np.tile(terms, (self.patches, 1)), [(self.size, 0), (0, 0)])
        return right, abs(np.array([axis.shift(m) for m in axis.modes])).max(axis=0)


@lru_cache(1)  # The modes of a spectrum come one after another, and share these.
def _assembled(
    conditions: Callable[..., Conditions], members: tuple[Any, ...], shape: tuple[int, ...]
) -> list[Rows]:
    return [Rows(conditions(*members, axis), shape, axis) for axis in range(len(shape) - 1)]
