"""The microscale fields on the slow manifold, as operators on U."""

from patchsweep.model.closure import Equation, slow_eigenvalue
from patchsweep.model.interpolation import Interpolation
from patchsweep.model.series import Series, dot


class SlowManifold:
    def __init__(self, equation: Equation, coupling: Interpolation) -> None:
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
