"""The paper's coupling: U is the core's average, and interpolation gives each buffer's average.

The march leaves two unknowns, which the averages over the left and right buffers, L and R, fix.
Any other quantity X of the same configuration is then, by Cramer's rule,

    X = (det(X, R - L) even + det(L + R, X) odd) U / det(L, R).

The amplitude condition says that X = U for the core average, on average over the ensemble.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from flint import fmpq

from patchsweep.errors import InputError
from patchsweep.model.closure import Equation, slow_eigenvalue
from patchsweep.model.ensemble import Ensemble
from patchsweep.model.geometry import Geometry, Kind, Stage
from patchsweep.model.interpolation import Interpolation
from patchsweep.model.manifold import CONSTANT, PointField
from patchsweep.model.medium import Form, Medium
from patchsweep.model.series import Series


@dataclass(frozen=True, order=True)
class Buffered(Geometry):
    """A patch of points -n..n, whose core and two buffers each have half-width b."""

    n: int
    b: int

    coupling = "buffer"
    period_ensemble, sample_ensemble = Ensemble.FULL, Ensemble.MIRROR
    has_buffers = True
    reach_formula = "n - b"

    def __post_init__(self) -> None:
        if not 0 <= self.b < self.n:
            raise InputError(
                f"-b: {self.b} does not fit a patch with n = {self.n}; "
                f"choose b from 0 to {self.n - 1}"
            )

    @classmethod
    def of(cls, width: int, b: int | None) -> Self:
        if width % 2 == 0:
            raise InputError(
                f"--width: buffers need a centre point, and so an odd width; choose {width - 1} "
                f"or {width + 1}, or --coupling edge"
            )
        if b is None:
            raise InputError(
                f"-b: buffers need a half-width; choose b from 0 to {width // 2 - 1}, "
                "or --coupling edge"
            )
        return cls(width // 2, b)

    @classmethod
    def buffers(cls, width: int) -> range:
        return range(width // 2 if width % 2 else 0)

    def __str__(self) -> str:
        return f"n = {self.n}, b = {self.b}"

    @property
    def width(self) -> int:
        return 2 * self.n + 1

    @property
    def reach(self) -> int:
        """m = n - b, the distance from the core to either buffer."""
        return self.n - self.b

    @property
    def window(self) -> int:
        """w = 2b + 1, the number of points in the core and in either buffer."""
        return 2 * self.b + 1

    @property
    def options(self) -> str:
        return f"-n {self.n} -b {self.b}"

    @property
    def scaled_buffer(self) -> float:
        return self.b / (self.n - 1) if self.n > 1 else 0.0

    def kind(self, K: int) -> Kind:
        if self.is_ideal(K):
            return Kind.IDEAL
        return Kind.WHOLE_PERIODS if self.window % K == 0 else Kind.GENERIC

    def drifts(self, ensemble: Ensemble) -> bool:
        return not ensemble.is_mirrored

    def bonds(self, ensemble: Ensemble, K: int) -> list[list[int]]:
        return [
            [(start + bond) % K for bond in range(2 * self.n)][:: -1 if mirrored else 1]
            for start, mirrored in ensemble.members(K)
        ]

    def equation(self, medium: Medium, ensemble: Ensemble) -> Equation:
        def S(start: int) -> Series:
            patch = Configuration(medium, self, start)
            Q = medium.named("Q", patch.denominator)
            return medium.named("P", patch.even_numerator(patch.core)) / Q

        def A(start: int) -> Series:
            if ensemble.is_mirrored:  # A reflection swaps L and R: it keeps S and negates A.
                return Series.of([], medium.terms)
            patch = Configuration(medium, self, start)
            Q = medium.named("Q", patch.denominator)
            return medium.named("M", patch.odd_numerator(patch.core)) / Q

        even, odd = (medium.mean(part) if ensemble.is_translated else part(0) for part in (S, A))
        return Equation(medium.named("S", even), medium.named("A", odd), self.reach)

    def linear_weights(self) -> list[int]:
        """2 z (p - q), for a bond at z that enters R - C p times and C - L q times.

        >>> Buffered(2, 0).linear_weights(), Buffered(2, 1).linear_weights()
        ([3, 1, 1, 3], [3, 0, 0, 3])
        """
        m, w = self.reach, self.window

        def beyond(first: int, bond: int) -> int:
            """How many points of the window from point `first` lie right of the bond."""
            return min(max(first + w - 1 - bond, 0), w)

        return [
            (2 * (j - self.n) + 1) * (beyond(2 * m, j) - 2 * beyond(m, j) + beyond(0, j))
            for j in range(2 * self.n)
        ]

    def stages(self, cutoff: int) -> list[Stage]:
        return [
            Stage(["S"], "S_k: the mean over the ensemble of P/Q"),
            Stage(["A"], "A_k: the mean over the ensemble of M/Q"),
            Stage(["P", "M", "Q"], "P_k, M_k, Q_k: one configuration's determinants"),
        ]

    def macroscale(
        self, medium: Medium, ensemble: Ensemble, equation: Equation, coupling: Interpolation
    ) -> Series:
        return slow_eigenvalue(equation, coupling)

    def factors(self, coupling: Interpolation) -> tuple[Series, Series]:
        return coupling.even, coupling.odd

    def fields(self, medium: Medium, ensemble: Ensemble, cutoff: int) -> Iterator[PointField]:
        for e, member in enumerate(ensemble.members(medium.K), start=1):
            patch = Configuration(medium, self, member.start)
            sign = -1 if member.mirrored else 1
            for i in range(-self.n, self.n + 1):
                point = patch.point(sign * i)
                even, odd = patch.even_numerator(point), patch.odd_numerator(point).scaled(sign)
                yield PointField(e, i, {(1, 0): even, (0, 1): odd}, {CONSTANT: patch.denominator})


class Configuration:
    """One patch, whose leftmost bond is the medium's bond `start`.

    Windows are summed, not averaged, which keeps whole numbers whole; the width cancels.
    """

    def __init__(self, medium: Medium, geometry: Buffered, start: int = 0) -> None:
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
