import numpy as np
import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from patchsweep.couplings.buffer.geometry import Buffered
from patchsweep.couplings.edge.geometry import EdgeCoupled
from patchsweep.lattice.march import PeriodicMarch
from patchsweep.lattice.medium import Medium
from patchsweep.numeric.placements import LinePlacements, Moments
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.exact_geometry import scatter
from patchsweep.series.closure import closure


def every_scheme(n):
    ensembles = Ensemble.MIRROR, Ensemble.SINGLE
    buffered = [(Buffered(n, b), ensemble) for b in range(n) for ensemble in ensembles]
    return [*buffered, (EdgeCoupled(2 * n + 1), Ensemble.SINGLE)]


def everywhere(line, schemes):
    count = line.positions(schemes[0][0].width)
    return [moments for [moments] in line.measure(schemes, range(count), count)]


def rough(kind, contrast, count, random):
    if kind == "spread":
        return contrast ** random.random(count)
    return np.where(random.random(count) < kind, 1, contrast) * random.uniform(1, 1.1, count)


@given(
    st.integers(1, 12),
    st.sampled_from(["spread", 0.05, 0.5, 0.95]),
    st.sampled_from([10.0, 1e6, 1e12]),
    st.integers(0, 2**32),
)
def test_one_placement_agrees_with_exact_arithmetic(n, kind, contrast, seed):
    kappa, schemes = rough(kind, contrast, 2 * n, np.random.default_rng(seed)), every_scheme(n)
    medium = PeriodicMarch([1 / fmpq(*x.as_integer_ratio()) for x in kappa.tolist()], 3)
    # One placement of the three on a longer line takes the route of those that are spread out.
    spread = LinePlacements(Medium(np.pad(kappa, 1, "edge"))).measure(schemes, range(1), 1)
    both = everywhere(LinePlacements(Medium(kappa)), schemes) + [found for [found] in spread]
    for (geometry, ensemble), found in zip(schemes * 2, both, strict=True):
        _, D1, D2 = map(float, closure(geometry.equation(medium, ensemble), 2))
        assert found.mean == pytest.approx(D2, rel=1e-10, abs=0)
        assert found.drift**0.5 == pytest.approx(abs(D1), rel=1e-10, abs=1e-13 * abs(D2))


def test_chunks_and_spread_placements_pool_to_the_plain_statistics():
    kappa = np.random.default_rng(1).lognormal(size=30_000)
    line, ring = LinePlacements(Medium(kappa)), [(EdgeCoupled(6), Ensemble.SINGLE)]
    plain = 4 / np.convolve(1 / kappa[:-1], np.ones(4), "valid")
    assert everywhere(line, ring)[0] == pytest.approx(Moments.of(plain), rel=1e-13)
    [[two]] = line.measure(ring, range(2), 2)
    assert two == pytest.approx(Moments.of(plain[[len(plain) // 4, 3 * len(plain) // 4]]))


def test_a_scheme_has_the_same_bits_in_any_company():
    line, schemes = (
        LinePlacements(Medium(np.random.default_rng(2).lognormal(0, 3, 20_000))),
        every_scheme(7),
    )
    assert [everywhere(line, [scheme])[0] for scheme in schemes] == everywhere(line, schemes)


def test_small_variation_scatters_as_the_first_order_theory_says():
    sigma, schemes = 1e-3, every_scheme(6)
    line = LinePlacements(Medium(1 + sigma * np.random.default_rng(3).normal(size=200_000)))
    for scheme, found in zip(schemes, everywhere(line, schemes), strict=True):
        deviation = (found.spread / found.placements) ** 0.5
        assert deviation == pytest.approx(sigma * scatter(*scheme), rel=0.015)
