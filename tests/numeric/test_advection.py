"""Spectra and runs with a velocity, against plain dense matrices and the exact series."""

import numpy as np
import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import expm

from patchsweep.couplings.buffer.geometry import Buffered
from patchsweep.couplings.edge.geometry import EdgeCoupled
from patchsweep.exact.symbolic.derive import Request
from patchsweep.exact.symbolic.solve import solve
from patchsweep.numeric.job import Initial, Schedule
from patchsweep.numeric.spectrum.solve import spectrum_of
from patchsweep.numeric.stepping.simulation import solve_simulation
from patchsweep.patches.ensemble import Ensemble
from patchsweep.series.power import to_float
from tests.schemes import on_line
from tests.strategies import any_geometries, ensembles, kappas

KAPPA = 1, 7, 0.3
PATCHES = [
    *((Buffered(3, 1), ensemble) for ensemble in Ensemble),
    (EdgeCoupled(6), Ensemble.SINGLE),
    (EdgeCoupled(6), Ensemble.TRANSLATIONS),
]


def series_and_spectrum(kappa, velocity, geometry, ensemble, spacing):
    """The longest wave's eigenvalues, of the patches and the lattice, found in both ways."""
    floats = list(map(to_float, kappa))
    scheme = on_line(floats, geometry, 4, spacing, ensemble, None, velocity=to_float(velocity))
    spectrum = spectrum_of(scheme)
    closure = solve(Request(len(kappa), kappa, geometry, ensemble, 6, velocity=velocity))
    half = np.pi / scheme.length
    basis = {p: (2j * np.sin(half)) ** p * np.cos(half) ** (p % 2) for p in range(1, 7)}
    series = [
        sum(to_float(closure[kind, p].number) * basis[p] for p in basis)
        for kind in ("patch", "lattice")
    ]
    return np.array(series), np.array([spectrum.slow[1], spectrum.lattice[1]])


@settings(max_examples=25)
@given(kappas(4), st.integers(-9, 9).filter(bool), any_geometries(4), ensembles)
def test_the_assembled_matrix_agrees_with_the_series(kappa, tenths, geometry, ensemble):
    velocity = min(kappa) * fmpq(tenths, 5)
    series, found = series_and_spectrum(
        kappa, velocity, geometry, geometry.distinct(ensemble), 6000
    )
    assert_allclose(found.real, series.real, rtol=1e-7)
    assert_allclose(found.imag, series.imag, rtol=1e-9)


@pytest.mark.parametrize(("geometry", "ensemble"), PATCHES, ids=str)
def test_a_very_long_wave_keeps_its_decay_rate_at_strong_contrast(geometry, ensemble):
    kappa = fmpq(1), fmpq(10**6), fmpq(3, 10)
    series, found = series_and_spectrum(kappa, fmpq(1, 5), geometry, ensemble, 300_000)
    assert_allclose(found.real, series.real, rtol=1e-6)
    assert_allclose(found.imag, series.imag, rtol=1e-9)


@pytest.mark.parametrize(("geometry", "ensemble"), PATCHES, ids=str)
def test_every_eigenvalue_is_one_of_the_plain_matrix(geometry, ensemble, dense, assert_same_set):
    scheme = on_line(KAPPA, geometry, 5, 9, ensemble, velocity=-0.4)
    spectrum, plain = spectrum_of(scheme), dense(scheme)
    found = np.hstack([spectrum.groups, spectrum.fast])
    assert_same_set(np.append(found, found[1:].conj()), np.linalg.eigvals(plain.matrix), 1e-9)
    lattice = np.linalg.eigvals(plain.lattice(plain.members[0]))
    assert abs(spectrum.lattice[:, None] - lattice).min(axis=1).max() < 1e-12


@pytest.mark.parametrize("velocity", [0.8, -0.8])
def test_waves_shorter_than_two_periods_on_a_uniform_lattice(velocity):
    scheme = on_line(
        [1] * 12, EdgeCoupled(3), 12, 4, Ensemble.TRANSLATIONS, None, velocity=velocity
    )
    spectrum = spectrum_of(scheme)
    k = spectrum.wavevectors[:, 0]
    expected = -4 * np.sin(k / 2) ** 2 - 1j * velocity * np.sin(k)
    assert_allclose(spectrum.lattice, expected, atol=1e-12)
    assert_allclose(spectrum.slow[:-1], expected[:-1], atol=1e-12)  # The last is a sawtooth.


@pytest.mark.parametrize(("geometry", "ensemble"), PATCHES, ids=str)
def test_a_run_equals_the_plain_exponentials(geometry, ensemble, dense):
    scheme = on_line(KAPPA, geometry, 5, 12, ensemble, velocity=0.4)
    u, plain = np.random.default_rng(0).normal(size=scheme.length), dense(scheme)
    run = solve_simulation(scheme, Schedule(40, 2), Initial("noise", u))
    assert_allclose(run.patch[-1], plain.C @ expm(40 * plain.matrix) @ plain.restrict(u), atol=1e-9)
    core = np.array(scheme.core)
    lattice = [
        np.mean([(expm(40 * plain.lattice(e, x)) @ u)[x + core] for e in plain.members])
        for x in range(0, scheme.length, 12)
    ]
    assert_allclose(run.lattice[-1], lattice, atol=1e-11)


@pytest.mark.parametrize("ensemble", [Ensemble.SINGLE, Ensemble.FULL])
def test_lagged_steps_hold_U(ensemble, dense):
    scheme = on_line(KAPPA, Buffered(3, 1), 5, 12, ensemble, velocity=0.4)
    plain, initial = dense(scheme), Initial("sine")
    y = plain.restrict(initial.series(scheme).values())
    for _ in range(4):
        steady = -np.linalg.solve(plain.A, plain.B @ plain.C @ y)
        y = steady + expm(0.5 * plain.A) @ (y - steady)
    run = solve_simulation(scheme, Schedule(2, 2, lag=0.5), initial)
    assert_allclose(run.patch[-1], plain.C @ y, atol=1e-11)


def test_a_wave_travels_towards_larger_x_with_the_lattice():
    scheme = on_line(KAPPA, Buffered(5, 2), 16, 300, Ensemble.SINGLE, 3, velocity=0.5)
    run = solve_simulation(scheme, Schedule(2400, 4), Initial("sine"))
    # In this time the crest moves a quarter of the domain, from patch 4 to patch 8.
    assert run.patch.argmax(axis=1).tolist() == [4, 5, 6, 7, 8]
    assert run.relative_error < 1e-4
