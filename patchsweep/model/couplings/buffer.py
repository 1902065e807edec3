"""The patch scheme: patch equations, coupling conditions and the amplitude condition.

The march leaves two unknowns, which the averages over the left and right buffers, L and R, fix.
Any other quantity X of the same configuration is then, by Cramer's rule,

    X = (det(X, R - L) even + det(L + R, X) odd) U / det(L, R).

The amplitude condition says that X = U for the core average, on average over the ensemble.
"""

from flint import fmpq

from patchsweep.model.closure import Equation
from patchsweep.model.geometry import Ensemble, Geometry
from patchsweep.model.medium import Form, Medium
from patchsweep.model.series import Series


class Configuration:
    """One patch, whose leftmost bond is the medium's bond `start`.

    Windows are summed, not averaged, which keeps whole numbers whole; the width cancels.
    """

    def __init__(self, medium: Medium, geometry: Geometry, start: int = 0) -> None:
        self._medium, self._geometry, self._start = medium, geometry, start
        self._left = self._window(0)
        self.core = self._window(geometry.reach)
        self._right = self._window(2 * geometry.reach)
        self.denominator = self._left.cross(self._right)

    def point(self, i: int) -> Form:
        """The field at point i, on the scale of the windows."""
        field = self._medium.stretch(self._start, self._geometry.n + i).field
        return field.map(lambda coefficient: coefficient * fmpq(self._geometry.window))

    def even_numerator(self, quantity: Form) -> Series:
        return quantity.cross(self._right.minus(self._left))

    def odd_numerator(self, quantity: Form) -> Series:
        return self._left.plus(self._right).cross(quantity)

    def _window(self, first: int) -> Form:
        before = self._medium.stretch(self._start, first)
        through = self._medium.stretch(self._start, first + self._geometry.window)
        return through.total.minus(before.total)


def patch_equation(medium: Medium, geometry: Geometry, ensemble: Ensemble) -> Equation:
    def S(start: int) -> Series:
        patch = Configuration(medium, geometry, start)
        return patch.even_numerator(patch.core) / patch.denominator

    def A(start: int) -> Series:
        patch = Configuration(medium, geometry, start)
        return patch.odd_numerator(patch.core) / patch.denominator

    if ensemble is Ensemble.SINGLE:
        return Equation(S(0), A(0), geometry.reach)
    # A reflection swaps L and R: it keeps S and negates A.
    mean_A = Series.of([], medium.terms) if ensemble is Ensemble.FULL else medium.mean(A)
    return Equation(medium.mean(S), mean_A, geometry.reach)
