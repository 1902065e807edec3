import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from patchsweep.advice.signals import least_period, near_period


@given(st.text("ab", min_size=1, max_size=6), st.integers(1, 20), st.text("ab", max_size=1))
def test_least_period_is_the_first_that_a_search_finds(pattern, count, ending):
    values = (pattern * count)[:count] + ending
    size = len(values)
    periods = [
        p
        for p in range(1, size // 2 + 1)
        if values[p:] == values[:-p] and (size % p == 0 or size - p >= 4)
    ]
    assert least_period(values) == min(periods, default=size)


@pytest.mark.parametrize(
    ("period", "count"), [(2, 40), (3, 60), (7, 140), (12, 10_000), (50, 2000)]
)
def test_a_pattern_is_found_under_scatter_and_a_trend(period, count):
    random = np.random.default_rng(period)
    pattern = random.permutation(np.linspace(-1, 1, period))
    signal = np.resize(pattern, count) + random.normal(0, 0.2, count) + np.linspace(0, 3, count)
    assert near_period(np.exp(signal)).period == period


def test_a_smooth_wave_gives_its_wavelength_and_not_its_neighbours_correlation():
    wave = np.sin(2 * np.pi * np.arange(5000) / 40) + np.random.default_rng(0).normal(0, 0.3, 5000)
    assert near_period(np.exp(wave)).period == 40


NOISES = {
    "white": lambda random, count: random.normal(size=count),
    "correlated": lambda random, count: lfilter([1], [1, -0.9], random.normal(size=count)),
    "random walk": lambda random, count: random.normal(0, 0.1, count).cumsum(),
    "rare inclusions": lambda random, count: 5.0 * (random.random(count) < 0.05),
}


@pytest.mark.parametrize("noise", NOISES.values(), ids=NOISES)
def test_noise_is_seldom_called_periodic(noise):
    random = np.random.default_rng(0)
    samples = [noise(random, count) for count in (12, 30, 100, 1000) for _ in range(50)]
    assert sum(near_period(np.exp(sample)) is not None for sample in samples) <= len(samples) / 100


@pytest.mark.parametrize("values", [[1, 2], [1, 7, 1, 7, 2], 1.1 ** np.arange(50)])
def test_too_short_or_too_smooth_to_tell(values):
    assert near_period(np.array(values, dtype=float)) is None
