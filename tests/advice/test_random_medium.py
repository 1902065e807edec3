from math import exp, sqrt

import numpy as np
import pytest
from scipy.signal import lfilter

from patchsweep.advice.predictions import advise_random
from patchsweep.advice.ranking import Search
from patchsweep.couplings.buffer.geometry import Buffered


def errors_of(advice):
    return {candidate.geometry: candidate.error for candidate in advice.candidates}


def test_the_widest_buffer_is_best_without_correlation():
    advice = advise_random(None, Search(200))
    assert advice.candidates[0].geometry == Buffered(200, 199)
    errors = errors_of(advice)
    for n in (*range(1, 129), 200):
        assert errors[Buffered(n, n - 1)] == 1 / (4 * n - 2)
        assert errors[Buffered(n, 0)] == 1 / (2 * n)


def test_a_vanishing_correlation_length_is_no_correlation():
    assert errors_of(advise_random(5e-324, Search(6))) == errors_of(advise_random(None, Search(6)))


def test_the_error_falls_as_the_reciprocal_of_a_long_correlation_length():
    long, longer = (errors_of(advise_random(length, Search(6))) for length in (1e14, 1e15))
    assert {g: 10 * error for g, error in longer.items()} == pytest.approx(long, rel=1e-9, abs=0)


def patch_diffusivity(kappa, n, b):
    """D2 from each translation's steady field under a uniform source, with no expansion in eta."""
    rho = np.lib.stride_tricks.sliding_window_view(
        np.resize(1 / kappa, len(kappa) + 2 * n - 1), 2 * n
    )

    def window_means(flux):
        field = np.pad(np.cumsum(rho * flux, axis=1), ((0, 0), (1, 0)))
        return (field[:, i * (n - b) :][:, : 2 * b + 1].mean(axis=1) for i in range(3))

    # The source makes the flux rise by 1 at each point; a uniform flux levels the two buffers.
    left, core, right = window_means(np.arange(2 * n))
    free_left, free_core, free_right = window_means(1)
    sag = left - core + (right - left) * (free_core - free_left) / (free_right - free_left)
    return (n - b) ** 2 / (2 * sag.mean())


@pytest.mark.parametrize("length", [None, 2.5])
@pytest.mark.parametrize(("n", "b"), [(3, 0), (6, 3), (6, 5)])
def test_against_monte_carlo(length, n, b):
    sigma, memory = 0.03, exp(-1 / length) if length else 0
    noise = np.random.default_rng(2013).standard_normal(200_000)
    eta = sigma * lfilter([sqrt(1 - memory**2)], [1, -memory], noise)
    measured = (patch_diffusivity(1 + eta, n, b) - 1 / np.mean(1 / (1 + eta))) / sigma**2

    advice = advise_random(length, Search(n))
    # The standard error is about sqrt(2n / 200,000), or 0.8 %, and the quartic terms add 0.3 %.
    assert measured == pytest.approx(errors_of(advice)[Buffered(n, b)], rel=0.025)
