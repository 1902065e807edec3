"""Each ranking against a search that solves every geometry on its own, by the model's march."""

from fractions import Fraction
from math import exp, fsum
from statistics import harmonic_mean

import numpy as np
import pytest
from flint import fmpq

from patchsweep.advice import predictions
from patchsweep.advice.predictions import advise_measured, advise_periodic, advise_random
from patchsweep.advice.ranking import Search
from patchsweep.couplings.buffer.geometry import Buffered
from patchsweep.exact.coefficients import lattice_coefficients
from patchsweep.exact.linearised import Kernel, linearised_closure
from patchsweep.lattice.march import PeriodicMarch
from patchsweep.lattice.medium import Medium
from patchsweep.patches.ensemble import Ensemble
from patchsweep.series.closure import closure


def diffusion_kernel(geometry):
    return Kernel.of(linearised_closure(geometry, Ensemble.FULL, order=2)[2])


def first(by_lag):
    return fmpq(by_lag.numerators[0], by_lag.denominator)


def search(max_n, periods, error):
    rows = []
    for n in range(1, max_n + 1):
        for b in range(n):
            ideal = bool(periods) and all((n - b) % K == 0 for K in periods)
            configurations = 1 if ideal or not periods else 2 * max(periods)
            rows.append((not ideal, error(Buffered(n, b)), (2 * n + 1) * configurations, n, b))
    return [
        (n, b, "full" if inexact else "single", points, float(error))
        for inexact, error, points, n, b in sorted(rows)
    ]


def assert_same(advice, expected, tolerance=0):
    found = [(c.geometry.n, c.geometry.b, c.ensemble, c.points) for c in advice.candidates]
    assert found == [row[:4] for row in expected]
    errors = [candidate.error for candidate in advice.candidates]
    assert errors == pytest.approx([row[4] for row in expected], rel=tolerance, abs=0)


def fraction(value):
    return Fraction(int(value.p), int(value.q))


def delta_d0(geometry, K):
    return fraction(
        abs(1 + first(diffusion_kernel(geometry).folded(K)) / first(lattice_coefficients(K).d))
    )


def delta_D2(geometry, kappa):
    medium = PeriodicMarch([1 / value for value in kappa], terms=2)
    patch = closure(geometry.equation(medium, Ensemble.FULL), 2)[2]
    return abs(1 - fraction(patch) / harmonic_mean(map(fraction, kappa)))


@pytest.mark.parametrize(
    "periods", [(2,), (5,), (13,), (40,), (2, 3), (3, 5), tuple(range(2, 13)), (4, 17, 18, 19, 90)]
)
def test_periods(periods):
    def mean_error(geometry):
        return sum(delta_d0(geometry, K) for K in periods) / len(periods)

    assert_same(advise_periodic(periods, Search(9)), search(9, periods, mean_error))


def test_the_worst_period_is_the_one_with_the_largest_error():
    periods = (3, 4, 7, 11, 30, 31)
    for candidate in advise_periodic(periods, Search(7)).candidates:
        errors = {K: delta_d0(candidate.geometry, K) for K in periods}
        K, error = candidate.extra_keys["worst_K"], candidate.extra_keys["worst_error"]
        assert error == float(errors[K]) == float(max(errors.values()))


def test_uncorrelated_medium():
    def error(geometry):
        kernel = diffusion_kernel(geometry)
        return abs(1 + Fraction(kernel.lags[0], kernel.denominator))

    assert_same(advise_random(None, Search(10)), search(10, (), error))


@pytest.mark.parametrize("length", [0.4, 3, 50])
def test_correlated_medium(length):
    def error(geometry):
        kernel = diffusion_kernel(geometry)
        terms = (c * exp(-lag / length) for lag, c in enumerate(kernel.lags))
        return abs(1 + fsum(terms) / kernel.denominator)

    assert_same(advise_random(length, Search(10)), search(10, (), error), tolerance=1e-12)


def rough(count, seed):
    return [fmpq(int(k), 100) for k in np.random.default_rng(seed).integers(10, 1000, count)]


SAMPLES = {
    "laminate": [fmpq(1), fmpq(7), fmpq(3, 10)],
    "longer than any patch": rough(23, seed=1),
    "strong contrast": [fmpq(10) ** k for k in (-6, 6, 0, 3, -2)],
    "one barrier": [*rough(19, seed=2), fmpq(1, 10**12)],
    "far barriers": [fmpq(1, 10**40), *rough(17, seed=3), fmpq(1, 10**20), *rough(18, seed=4)],
}


@pytest.mark.parametrize("kappa", SAMPLES.values(), ids=SAMPLES)
def test_sample_in_both_arithmetics(kappa, monkeypatch):
    expected = search(7, (len(kappa),), lambda geometry: delta_D2(geometry, kappa))
    exact = advise_measured(Medium(tuple(kappa)), Search(7))
    assert exact.arithmetic == "exact"
    assert_same(exact, expected)

    monkeypatch.setattr(predictions, "_EXACT_SECONDS", 0)
    rounded = advise_measured(Medium(tuple(kappa)), Search(7))
    assert rounded.arithmetic == "float"
    errors = {(c.geometry.n, c.geometry.b): c.error for c in rounded.candidates}
    assert errors == pytest.approx({row[:2]: row[4] for row in expected}, rel=1e-11, abs=0)


def test_a_sample_that_repeats_is_ranked_by_its_least_period():
    period = tuple(SAMPLES["laminate"])
    assert (
        advise_measured(Medium((period * 4)[:-1]), Search(5)).candidates
        == advise_measured(Medium(period), Search(5)).candidates
    )
