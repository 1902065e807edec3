"""The paper's coupling: U is the core's average, and interpolation gives each buffer's average.

The march leaves two unknowns, which the averages over the left and right buffers, L and R, fix.
Any other quantity X of the same configuration is then, by Cramer's rule,

    X = (det(X, R - L) even + det(L + R, X) odd) U / det(L, R).

The amplitude condition says that X = U for the core average, on average over the ensemble.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any, Self

from flint import fmpq

from patchsweep.couplings.buffer.weights import bond_weights
from patchsweep.errors import InputError, option, options
from patchsweep.lattice.march import Form, March, PeriodicMarch
from patchsweep.lattice.medium import Medium, check_equal_cells, check_no_solids
from patchsweep.patches.ensemble import Ensemble, Group
from patchsweep.patches.exact_geometry import ExactGeometry, FormulaStage
from patchsweep.patches.shape import Kind
from patchsweep.series.closure import CONSTANT, Equation, PointField, slow_eigenvalue
from patchsweep.series.operators import Interpolation
from patchsweep.series.power import Series

if TYPE_CHECKING:  # These load numpy, which exact work does without.
    from patchsweep.patches.conditions import Conditions
    from patchsweep.patches.layout import PerAxis, SchemeLayout
    from patchsweep.patches.operator import PatchOperator
    from patchsweep.patches.routes import FieldClosures, LineClosures, LineModes


@dataclass(frozen=True, order=True)
class Buffered(ExactGeometry):
    """A patch of points -n..n, whose core and two buffers each have half-width b."""

    n: int
    b: int

    coupling = "buffer"
    period_ensemble, sample_ensemble = Ensemble.FULL, Ensemble.MIRROR
    has_buffers = can_lag = True
    is_trace = False
    reach_formula = "n - b"

    def __post_init__(self) -> None:
        if not 0 <= self.b < self.n:
            raise InputError(
                f"{option('b')}: {self.b} does not fit a patch with n = {self.n}; "
                f"choose b from 0 to {self.n - 1}"
            )

    @classmethod
    def of(cls, width: int, b: int | None) -> Self:
        if width % 2 == 0:
            raise InputError(
                f"{option('width')}: buffers need a centre point, and so an odd width; choose "
                f"{width - 1} or {width + 1}, or {options(coupling='edge')}"
            )
        if b is None:
            raise InputError(
                f"{option('b')}: buffers need a half-width; choose b from 0 to {width // 2 - 1}, "
                f"or {options(coupling='edge')}"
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
    def size(self) -> dict[str, int]:
        return {"n": self.n}

    @property
    def keywords(self) -> dict[str, object]:
        return {"n": self.n, "b": self.b}

    @property
    def scaled_buffer(self) -> float:
        return self.b / (self.n - 1) if self.n > 1 else 0.0

    def kind(self, K: int) -> Kind:
        if self.is_ideal(K):
            return Kind.IDEAL
        return Kind.WHOLE_PERIODS if self.window % K == 0 else Kind.GENERIC

    def drifts(self, ensemble: Ensemble) -> bool:
        return not ensemble.is_mirrored

    def operator(
        self, scheme: SchemeLayout, group: Group | None = None, mode: PerAxis | None = None
    ) -> PatchOperator:
        from patchsweep.couplings.buffer.operator import BufferOperator

        return BufferOperator(scheme, group, mode)

    def row_conditions(self) -> Conditions:
        from patchsweep.couplings.buffer.operator import BufferOperator

        return BufferOperator.conditions(self, Ensemble.SINGLE, (1,), (1,), 0)

    def stable_alternatives(self, scheme: SchemeLayout) -> Iterator[dict[str, Any]]:
        if not scheme.medium.repeats:  # Drift is the usual cause, and a mirror image cancels it.
            for b in sorted({self.b, self.b // 2, 0}, reverse=True):
                if (b, Ensemble.MIRROR) != (self.b, scheme.ensemble) and not (b and scheme.wave):
                    yield {"geometry": Buffered(self.n, b), "ensemble": Ensemble.MIRROR}
        elif scheme.medium.is_line:
            [K], [H] = scheme.periods, scheme.spacing
            # From n = 3K on, b = 0 has double eigenvalues, whose waves can grow linearly in time.
            n = 2 * K if self.n > 1.5 * K and H > 4 * K + 1 else K
            H = H if 2 * n + 1 < H else 2 * n + K
            ensemble = scheme.ensemble if H % K else Ensemble.SINGLE
            yield {"geometry": Buffered(n, 0), "spacing": (H,), "ensemble": ensemble}

    def line_modes(self, scheme: SchemeLayout) -> LineModes:
        from patchsweep.couplings.buffer.line_modes import BufferModes

        return BufferModes(scheme)

    @classmethod
    def line_closures(cls) -> LineClosures:
        from patchsweep.couplings.buffer import closed_forms

        return closed_forms

    @classmethod
    def check_cells(cls, medium: Medium, source: str) -> None:
        edges = options(coupling="edge")
        if medium.dimensions == 3:
            raise InputError(
                f"{source}: buffers are solved on lines and fields, and this is a volume; choose "
                f"{edges}, or take a plane of it with {option('slice')}"
            )
        check_no_solids(medium, source, "buffers", f", or choose {edges}")
        check_equal_cells(medium, source, "buffers", f", or choose {edges}")

    @classmethod
    def field_closures(cls, field: Medium) -> FieldClosures:
        from patchsweep.couplings.buffer.field import FieldSolver

        return FieldSolver(field).closure

    def equation(self, march: March, ensemble: Ensemble) -> Equation:
        # At rest a reflection only swaps L and R, which keeps S and negates A.
        is_symmetric = ensemble.is_mirrored and not march.velocity
        configuration = lru_cache(2)(lambda bonds, start: Configuration(bonds, self, start))

        def averaged(stem: str, numerator: Callable[[Configuration, Form], Series]) -> Series:
            def ratio(bonds: March, start: int) -> Series:
                patch = configuration(bonds, start)
                Q = bonds.named("Q", patch.denominator)
                return bonds.named(stem, numerator(patch, patch.core)) / Q

            member = partial(ratio, march)
            if ensemble.is_mirrored and not is_symmetric:
                member = partial(march.with_mirror, ratio, 2 * self.n)
            return march.mean(member) if ensemble.is_translated else member(0)

        S, A = averaged("P", Configuration.even_numerator), Series.of([], march.terms)
        if not is_symmetric:
            A = averaged("M", Configuration.odd_numerator)
        return Equation(march.named("S", S), march.named("A", A), self.reach)

    def linear_weights(self) -> list[int]:
        """Return 2 z (p - q) for each bond.

        >>> Buffered(2, 0).linear_weights(), Buffered(2, 1).linear_weights()
        ([3, 1, 1, 3], [3, 0, 0, 3])
        """
        weights = (bond_weights(self.n, self.b, bond) for bond in range(2 * self.n))
        return [int(2 * z * (p - q)) for z, p, q in weights]

    def stages(self, cutoff: int) -> list[FormulaStage]:
        return [
            FormulaStage(["S"], "S_k: the mean over the ensemble of P/Q"),
            FormulaStage(["A"], "A_k: the mean over the ensemble of M/Q"),
            FormulaStage(["P", "M", "Q"], "P_k, M_k, Q_k: one configuration's determinants"),
            FormulaStage(["Pr", "Mr", "Qr"], "Pr_k, Mr_k, Qr_k: those of its mirror image"),
        ]

    def macroscale(
        self, march: March, ensemble: Ensemble, equation: Equation, coupling: Interpolation
    ) -> Series:
        return slow_eigenvalue(equation, coupling)

    def factors(self, coupling: Interpolation) -> tuple[Series, Series]:
        return coupling.even, coupling.odd

    def fields(self, march: PeriodicMarch, ensemble: Ensemble, cutoff: int) -> Iterator[PointField]:
        for e, (start, mirrored) in enumerate(ensemble.members(march.K), start=1):
            patch = Configuration(march, self, start)
            if mirrored:
                patch = Configuration(march.reflection, self, (-start - 2 * self.n) % march.K)
            for i in range(-self.n, self.n + 1):
                point = patch.point(i)
                even, odd = patch.even_numerator(point), patch.odd_numerator(point)
                yield PointField(e, i, {(1, 0): even, (0, 1): odd}, {CONSTANT: patch.denominator})


class Configuration:
    """One patch, whose leftmost bond is the medium's bond `start`.

    Windows are summed, not averaged, which keeps whole numbers whole; the width cancels.
    """

    def __init__(self, march: March, geometry: Buffered, start: int = 0) -> None:
        self._march, self._geometry, self._start = march, geometry, start
        self._left = self._window(0)
        self.core = self._window(geometry.reach)
        self._right = self._window(2 * geometry.reach)
        self.denominator = self._left.cross(self._right)

    def point(self, i: int) -> Form:
        """The field at point i, on the scale of the windows."""
        field = self._march.stretch(self._start, self._geometry.n + i).field
        return field.map(lambda coefficient: coefficient * fmpq(self._geometry.window))

    def even_numerator(self, quantity: Form) -> Series:
        return quantity.cross(self._right.minus(self._left))

    def odd_numerator(self, quantity: Form) -> Series:
        return self._left.plus(self._right).cross(quantity)

    def _window(self, first: int) -> Form:
        before = self._march.stretch(self._start, first)
        through = self._march.stretch(self._start, first + self._geometry.window)
        return through.total.minus(before.total)
