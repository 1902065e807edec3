"""The scheme on a lattice with no period, and its folding onto a period K."""

from collections.abc import Callable
from functools import lru_cache
from operator import add
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from patchsweep.exact.coefficients import ByLag, Coefficients, lattice_coefficients
from patchsweep.exact.jet import Jet, MeanJet
from patchsweep.lattice.march import March, Stretch
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.exact_geometry import ExactGeometry
from patchsweep.series.closure import closure, terms_needed
from patchsweep.series.power import Scalar, Series

_NOTHING = Jet(fmpq(0), fmpq_poly(), fmpq_poly())
_ONE_PLUS_ETA = Jet(fmpq(1), fmpq_poly([1]), fmpq_poly())


class LagMarch(March):
    """kappa = 1 + eta, with an eta of its own on every bond."""

    def resistance(self, bond: int) -> Jet:
        return (1 / _ONE_PLUS_ETA).shifted(bond)

    def mean(self, quantity: Callable[[int], Series]) -> Series:
        return quantity(0).map(lambda value: _as_jet(value).averaged())

    def _stretch(self, start: int, length: int) -> Stretch:
        if start == 0:
            return super()._stretch(0, length)

        def shifted(value: Scalar) -> Scalar:
            return value.shifted(start) if isinstance(value, Jet) else value

        return Stretch(*(form.map(shifted) for form in self.stretch(0, length)))


class Kernel(NamedTuple):
    """A closure coefficient averaged over translations, for any period:

    constant + linear mean(eta) + uniform mean(eta)^2 + sum of lags[l] mean(eta_i eta_(i+l)),

    with `uniform` and `lags` as whole numbers over one `denominator`.
    """

    constant: fmpq
    linear: fmpq
    uniform: int
    lags: list[int]
    denominator: int

    @classmethod
    def of(cls, value: Scalar) -> "Kernel":
        jet = _as_jet(value)
        mean = jet if isinstance(jet, MeanJet) else jet.averaged()
        uniform, doubled, *lags = [int(c) for c in mean.quadratic.numer().coeffs()] + [0, 0]
        lags = [doubled, *(2 * c for c in lags)]
        return cls(
            mean.constant, mean.linear[0], 2 * uniform, lags, 2 * int(mean.quadratic.denom())
        )

    def folded(self, K: int) -> ByLag:
        """The coefficients of sum eta_i eta_(i+k) when eta has period K."""
        lags, uniform = self.lags, self.uniform
        by_residue = lags[:K] + [0] * (K - len(lags))
        for first in range(K, len(lags), K):
            by_residue[: len(lags) - first] = map(add, by_residue, lags[first : first + K])
        # The lags k and K - k give the same sum, and are the same lag only at 0 and K/2.
        pairs = map(add, by_residue[1:], by_residue[: K // 2 : -1])
        both_ways = [K * by_residue[0] + uniform, *[K * total + 2 * uniform for total in pairs]]
        if K % 2 == 0:
            both_ways.append(K * by_residue[K // 2] + uniform)
        return ByLag(both_ways, self.denominator * K * K)


def linearised_closure(geometry: ExactGeometry, ensemble: Ensemble, order: int = 4) -> list[Scalar]:
    # Memory grows with the patch, so fewer stretches are kept for a large one.
    march = _shared_march(
        terms_needed(order, geometry.drifts(ensemble)), 1024 if geometry.n <= 128 else 96
    )
    return closure(geometry.equation(march, ensemble), order)


def solver_for(geometry: ExactGeometry, ensemble: Ensemble) -> Callable[[int], Coefficients]:
    """Do the work that all periods share, and return the coefficients as a function of K."""
    if geometry.is_lattice(ensemble):
        return lattice_coefficients
    _, D1, D2, _, D4 = linearised_closure(geometry, ensemble)
    second, fourth = Kernel.of(D2), Kernel.of(D4)
    drift = _as_jet(D1)
    return lambda K: Coefficients.from_lag_sums(
        second.folded(K), fourth.folded(K), drift.largest_slope(K)
    )


@lru_cache(2)
def _shared_march(terms: int, remembered: int) -> LagMarch:
    return LagMarch(terms, remembered)


def _as_jet(value: Scalar) -> Jet:
    return value if isinstance(value, Jet) else _NOTHING + value
