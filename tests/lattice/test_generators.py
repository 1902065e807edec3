"""What is generated has the statistics that were asked for. Tolerances are 4 standard errors."""

import numpy as np
import pytest
from scipy import stats

from patchsweep.advice.signals import near_period
from patchsweep.api.generate import generate_medium


def correlation(values, x, y=0):
    values = np.atleast_2d(values)
    rows, columns = values.shape
    return np.corrcoef(values[y:, x:].ravel(), values[: rows - y, : columns - x].ravel())[0, 1]


@pytest.mark.parametrize("shape", [160_000, (400, 400)])
def test_without_a_length_the_logarithms_are_independent_and_normal(shape):
    logs = np.log(generate_medium("lognormal", shape, 1, sigma=0.7, median=30))
    assert stats.kstest(logs.ravel(), stats.norm(np.log(30), 0.7).cdf).pvalue > 0.01
    assert abs(correlation(logs, 1)) < 0.01


@pytest.mark.parametrize("length", [0.5, 4])
def test_a_correlated_line_is_the_autoregression_with_that_correlation(length):
    logs = np.log(generate_medium("lognormal", 160_000, 2, sigma=2, correlation_length=length)) / 2
    memory = np.exp(-1 / length)
    innovations = (logs[1:] - memory * logs[:-1]) / np.sqrt(1 - memory**2)
    assert stats.kstest(innovations, "norm").pvalue > 0.01
    assert all(abs(correlation(innovations, lag)) < 0.01 for lag in (1, 2, 5))


@pytest.mark.parametrize(
    ("kind", "options"),
    [("lognormal", {}), ("two-phase", {"fraction": 0.5}), ("two-phase", {"fraction": 0.15})],
)
def test_a_field_has_its_own_correlation_length_in_each_direction(kind, options):
    logs = np.log(generate_medium(kind, (1000, 600), 3, correlation_length=(4, 2), **options))
    assert logs.shape == (600, 1000)
    for x, y in [(1, 0), (4, 0), (0, 2), (4, 2), (12, 0)]:
        assert correlation(logs, x, y) == pytest.approx(np.exp(-np.hypot(x / 4, y / 2)), abs=0.02)


def test_the_ends_are_not_neighbours_and_a_long_correlation_keeps_the_variance():
    options = {"sigma": 1, "correlation_length": 20}
    logs = np.log([generate_medium("lognormal", 41, seed, **options) for seed in range(1000)])
    assert logs[:, 0].var() == pytest.approx(1, abs=0.18)
    assert np.corrcoef(logs[:, 0], logs[:, -1])[0, 1] == pytest.approx(np.exp(-2), abs=0.13)


@pytest.mark.parametrize("length", [0, 5])
def test_two_phases_have_exactly_their_shares(length):
    medium = generate_medium("two-phase", 400_000, 4, fraction=0.3, correlation_length=length)
    values, counts = np.unique(medium, return_counts=True)
    assert (values.tolist(), counts.tolist()) == ([1, 10], [280_000, 120_000])
    assert correlation(medium, 5) == pytest.approx(np.exp(-1) if length else 0, abs=0.015)


def test_a_period_lies_under_the_noise():
    medium = generate_medium("periodic", 30_000, 5, values="1,7,0.3", noise=0.2)
    noise = np.log(medium / np.resize([1, 7, 0.3], 30_000))
    assert stats.kstest(noise, stats.norm(0, 0.2).cdf).pvalue > 0.01
    assert near_period(generate_medium("periodic", 2000, 5, period=7)).period == 7


def test_a_periodic_field_is_layers_or_a_cell():
    layers = generate_medium("periodic", (3, 2), values=(1, 2), noise=0)
    assert layers.tolist() == [[1, 2, 1], [1, 2, 1]]
    cell = generate_medium("periodic", "4,3", values=range(1, 7), period="3,2", noise=0)
    assert cell.tolist() == [[1, 2, 3, 1], [4, 5, 6, 4], [1, 2, 3, 1]]
