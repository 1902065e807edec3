"""The members of a patch, joined edge to edge into rings.

Member e takes its right edge from member e + s, where s is the number of interior points. So the
members fall into gcd(K, s) rings that do not interact.
"""

from functools import cached_property
from math import gcd

import numpy as np

from patchsweep.solvers.assembled.arrays import Array
from patchsweep.solvers.assembled.operator.edge.ring import Ring
from patchsweep.solvers.assembled.operator.interpolation import loss, shift
from patchsweep.solvers.assembled.operator.system import Condition, System


class EdgeSystem(System):
    @property
    def window(self) -> int:
        return self.scheme.geometry.reach

    @property
    def is_self_adjoint(self) -> bool:
        """Dividing each patch's equations by its closing bond makes the operator symmetric."""
        return all(loss(self.scheme, m) >= 0 for m in self.scheme.modes)

    @property
    def blocks(self) -> int:
        return self.scheme.ensemble.shifts(self.scheme.K)

    @property
    def groups(self) -> int:
        return gcd(self.blocks, self.window)

    def modes(self, m: int) -> list[Ring]:
        even, odd = shift(self.scheme, m)
        lost = loss(self.scheme, m)
        return [Ring(bonds, 1 + even + odd, lost, 1 / self.groups) for bonds in self._rings]

    def field(self, m: int, state: Array, U: complex) -> Array:
        (even, odd), s = shift(self.scheme, m), self.window
        ring = state.reshape(self.groups, -1)[0]
        return np.array(
            [(1 + even - odd) * ring[-1], *ring[:s], (1 + even + odd) * ring[s % len(ring)]]
        )

    @property
    def probes(self) -> Array:
        return np.array([self._point(1), self._point(-2) - self._point(1)])

    @property
    def conditions(self) -> list[Condition]:
        return [
            Condition(self._point(0), (1, 1), level=1, even=1, odd=-1),
            Condition(self._point(-1), (1, 0), level=1, even=1, odd=1),
        ]

    def _point(self, i: int) -> Array:
        weights = np.zeros(self.scheme.geometry.width)
        weights[i] = 1
        return weights

    @cached_property
    def _rings(self) -> Array:
        """[group, member, point]: the diffusivity to the right of each interior point."""
        scheme = self.scheme
        bonds = np.take(scheme.bonds, scheme.geometry.bonds(scheme.ensemble, scheme.K))
        onward = self.window * np.arange(self.blocks // self.groups)
        return np.asarray(bonds[(np.arange(self.groups)[:, None] + onward) % self.blocks, 1:])
