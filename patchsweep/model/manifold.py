"""The microscale fields on the slow manifold, as operators on U."""

from typing import NamedTuple

from patchsweep.model.closure import Equation, slow_eigenvalue
from patchsweep.model.geometry import Ensemble
from patchsweep.model.interpolation import Coupling
from patchsweep.model.series import Series, dot


class Member(NamedTuple):
    """A member of the ensemble: the patch from bond `start`, or its mirror image."""

    start: int
    mirrored: bool

    def bonds(self, K: int, n: int) -> list[int]:
        """Which diffusivity, counted from 0, sits on each bond from left to right."""
        bonds = [(self.start + bond) % K for bond in range(2 * n)]
        return bonds[::-1] if self.mirrored else bonds


def members(K: int, ensemble: Ensemble) -> list[Member]:
    return [Member(e % K, mirrored=e >= K) for e in range(ensemble.size(K))]


class SlowManifold:
    def __init__(self, equation: Equation, coupling: Coupling) -> None:
        eigenvalue = slow_eigenvalue(equation, coupling)
        self._even, self._odd = [coupling.even], [coupling.odd]
        for _ in range(1, len(equation.S)):
            self._even.append(self._even[-1] * eigenvalue)
            self._odd.append(self._odd[-1] * eigenvalue)

    def field(self, even_weight: Series, odd_weight: Series) -> Series:
        """even_weight(lambda) even + odd_weight(lambda) odd, at the slow eigenvalue."""
        parts = self._even + self._odd
        weights = even_weight.coefficients + odd_weight.coefficients
        return Series([dot((part[p] for part in parts), weights) for p in range(len(parts[0]))])
