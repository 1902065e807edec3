"""Patches that each keep their own stretch of a sample, as sparse matrices.

The unknowns are u[patch, block, interior point]. A coupling's conditions fix the edge values.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import block_diag
from scipy.sparse import block_array, csr_array, diags_array, eye_array, kron

from patchsweep.solvers.assembled.arrays import Array, Sparse, harmonic_mean
from patchsweep.solvers.assembled.operator.interpolation import stencils
from patchsweep.solvers.assembled.operator.resolvent import Mixed, differences
from patchsweep.solvers.assembled.operator.system import Held, System


class InPlace:
    def __init__(self, system: System) -> None:
        self.scheme = scheme = system.scheme
        self._system, self._width, self._blocks = system, scheme.geometry.width, system.blocks
        self.size = scheme.patches * self._blocks * (self._width - 2)

        [layout] = scheme.geometry.bonds(scheme.ensemble.without_mirror, scheme.length)
        own = scheme.bonds[scheme.spacing * np.arange(scheme.patches)[:, None] + layout]
        #: [patch, block, bond]
        self.bonds = np.repeat(own[:, None], self._blocks, axis=1)

        # Within one patch: each has a row for each condition, or for each probe.
        conditions, point = system.conditions, np.arange(self._blocks * self._width) % self._width
        self._is_interior = (point > 0) & (point < self._width - 1)
        self._held = block_diag(*np.reshape([c.held for c in conditions], (self._blocks, 2, -1)))
        self._probes = np.pad(system.probes, [(0, 0), (0, len(point) - self._width)])
        chosen = np.array([c.probe for c in conditions])
        factors = np.array([(c.level, c.even, c.odd) for c in conditions])
        self._level, self._even, self._odd = factors.T[:, :, None] * chosen

    @cached_property
    def core(self) -> Sparse:
        """From the unknowns to U."""
        weights = np.zeros(self._blocks * (self._width - 2))
        weights[np.array(self._system.core) - self.scheme.offsets[1]] = 1 / self._system.window
        return self._in_each_patch(weights[None])

    @cached_property
    def matrix(self) -> Sparse:
        return csr_array(self._rates @ self._extension(self._local, self._remote))

    def uncoupled(self) -> Array:
        """The blocks of the matrix at gamma = 0."""
        return self._diagonal_blocks(self._rates @ self._extension(self._local))

    def held(self) -> Held:
        """For a coupling whose one probe is the sum over the core."""
        A = self._diagonal_blocks(self._rates @ self._extension(self._held))
        forcing = (self._rates @ self._to_edges @ self._drive).toarray()
        steady = -np.linalg.solve(A, forcing.reshape(*A.shape[:2], -1))
        return Held(A, steady.reshape(self.size, -1), self.core.toarray())

    def fields(self, state: Array, U: Array | None = None) -> Array:
        """The first member's u [point, patch], with the patches coupled to U if that is given."""
        if U is None:
            u = self._extension(self._local, self._remote) @ state
        else:
            u = self._extension(self._held) @ state + self._to_edges @ (self._drive @ U)
        return self._system.first_member(
            u.reshape(-1, self._blocks, self._width).transpose(1, 2, 0)
        )

    @cached_property
    def mixed(self) -> Mixed:
        return self._mixed(self._stencil(_summed(self._even), _summed(self._odd)))

    def responses(self, value: complex) -> Array:
        """[patch, probe, probe, even or odd]: what an uncoupled patch that goes as exp(value t)
        gives at each probe, for a unit of each interpolated term.
        """
        mixed, P, probes = self._mixed_uncoupled, self.scheme.patches, len(self._probes)
        terms = np.stack([_summed(self._even), _summed(self._odd)], axis=-1)
        units = np.tile(terms.reshape(len(terms), -1), (P, 1))
        right = np.zeros((mixed.equations.shape[0], units.shape[1]), complex)
        right[-len(units) :] = units
        return mixed.solver(value)(right)[-P * probes :].reshape(P, probes, probes, 2)

    @cached_property
    def _mixed_uncoupled(self) -> Mixed:
        return self._mixed(None)

    def _mixed(self, remote: Sparse | None) -> Mixed:
        """The unknowns are all points, the fluxes and the probes."""
        rate, blocks = harmonic_mean(self.bonds), self.scheme.patches * self._blocks
        resistances = diags_array(rate / self.bonds.ravel())

        def by_increments(rows: Array) -> list[Sparse]:
            """Sums that compare nearby values of u, from each block's first value and fluxes."""
            weights = rows.reshape(len(rows), self._blocks, -1)
            beyond = np.cumsum(weights[..., ::-1], axis=-1)[..., ::-1]
            on_first = self._in_each_patch(beyond * (np.arange(self._width) == 0))
            return [on_first, self._in_each_patch(beyond[..., 1:]) @ resistances]

        equations = block_array(
            [
                [None, _repeated(differences(self._width - 1), blocks), None],
                [_repeated(differences(self._width), blocks), -resistances, None],
                [*by_increments(self._probes), -eye_array(self.scheme.patches * len(self._probes))],
                [*by_increments(_summed(self._local)), None if remote is None else -remote],
            ]
        )
        points = np.flatnonzero(np.tile(self._is_interior, self.scheme.patches))
        return Mixed(equations, points, rate)

    @property
    def _local(self) -> Array:
        """The conditions, less what comes from other patches."""
        return np.asarray(self._held - self._level @ self._probes)

    @cached_property
    def _remote(self) -> Sparse:
        """What comes from other patches, given the probes."""
        return self._stencil(self._even, self._odd)

    def _stencil(self, even: Array, odd: Array) -> Sparse:
        Even, Odd = stencils(self.scheme)
        return kron(Even, csr_array(even), "csr") + kron(Odd, csr_array(odd), "csr")

    @property
    def _drive(self) -> Sparse:
        """The right-hand sides of the conditions, given U."""
        return self._system.window * (self._in_each_patch(self._level) + self._remote)

    @property
    def _rates(self) -> Sparse:
        """From all points to du/dt at the interior ones."""
        blocks, flux = self.scheme.patches * self._blocks, diags_array(self.bonds.ravel())
        increments = _repeated(differences(self._width), blocks)
        return _repeated(differences(self._width - 1), blocks) @ flux @ increments

    @property
    def _to_edges(self) -> Sparse:
        return self._placing(~self._is_interior)

    def _extension(self, conditions: Array, remote: Sparse | None = None) -> Sparse:
        """From the interior points to all."""
        edges = -self._in_each_patch(conditions[:, self._is_interior])
        if remote is not None:
            edges += remote @ self._in_each_patch(self._probes[:, self._is_interior])
        return self._placing(self._is_interior) + self._to_edges @ edges

    def _placing(self, is_chosen: Array) -> Sparse:
        every = eye_array(len(is_chosen), format="csc")
        return _repeated(every[:, np.flatnonzero(is_chosen)], self.scheme.patches)

    def _in_each_patch(self, rows: Array) -> Sparse:
        return _repeated(rows.reshape(len(rows), -1), self.scheme.patches)

    def _diagonal_blocks(self, matrix: Sparse) -> Array:
        """[patch and block, row, column]"""
        entries, size = matrix.tocoo(), self._width - 2
        blocks = np.zeros((self.size, size))
        blocks[entries.row, entries.col % size] = entries.data
        return blocks.reshape(-1, size, size)


def _summed(rows: Array) -> Array:
    """Each left condition added to its right one, so that their odd terms cancel exactly."""
    return np.cumsum(rows.reshape(-1, 2, rows.shape[1]), axis=1).reshape(rows.shape)


def _repeated(block: Any, count: int) -> Sparse:
    return kron(eye_array(count), csr_array(block), "csr")
