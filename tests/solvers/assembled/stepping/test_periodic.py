from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

from patchsweep.errors import RunError
from patchsweep.model.couplings.buffer import Buffered
from patchsweep.model.ensemble import Ensemble
from patchsweep.solvers.assembled.scheme import Scheme
from patchsweep.solvers.assembled.spectrum.periodic import solve_spectrum
from patchsweep.solvers.assembled.stepping.fourier import at_patches
from patchsweep.solvers.assembled.stepping.initial import gaussian, given, sine, step
from patchsweep.solvers.assembled.stepping.schedule import Schedule
from patchsweep.solvers.assembled.stepping.simulation import solve_simulation

KAPPA = (0.3, 2.5, 1.1)
GENERIC = Scheme(KAPPA, Buffered(5, 1), patches=8, spacing=30)
SMALL = [
    Scheme(KAPPA, Buffered(3, 1), 6, 9),
    Scheme(KAPPA, Buffered(3, 2), 6, 10),
    Scheme(KAPPA, Buffered(4, 0), 5, 12, Ensemble.SINGLE),
    Scheme((0.3, 2.5, 0.7, 6), Buffered(2, 1), 4, 7, Ensemble.TRANSLATIONS, cutoff=1),
    Scheme(KAPPA, Buffered(1, 0), 3, 6, Ensemble.SINGLE, cutoff=1),
]


def generator(M, wave):
    return np.block([[0 * M, np.eye(len(M))], [M, 0 * M]]) if wave else M


def advanced(M, u, time, wave):
    return expm(time * generator(M, wave))[: len(u), : len(u)] @ u


def rough_run(scheme, schedule):
    u = np.random.default_rng(0).normal(size=scheme.length)
    return u, solve_simulation(scheme, schedule, given(scheme, u, "noise"))


@pytest.mark.parametrize("wave", [False, True])
@pytest.mark.parametrize("scheme", SMALL)
def test_patches_and_lattice_follow_their_dense_matrices(dense, scheme, wave):
    plain, schedule = dense(scheme), Schedule(1.5, frames=2)
    u, run = rough_run(replace(scheme, wave=wave), schedule)
    for frame, time in enumerate(schedule.times):
        state = advanced(plain.matrix, plain.restrict(u), time, wave)
        lattices = [advanced(plain.lattice(member), u, time, wave) for member in plain.members]
        restricted = plain.C @ plain.restrict(np.mean(lattices, axis=0))
        assert_allclose(run.patch[frame], plain.C @ state, rtol=0, atol=1e-12)
        assert_allclose(run.lattice[frame], restricted, rtol=0, atol=1e-12)

    n, centre = scheme.geometry.n, scheme.spacing
    first = advanced(plain.lattice(plain.members[0], centre), u, schedule.time, wave)
    assert_allclose(run.fields.T, plain.with_edges(state, plain.C @ state)[:, 0], atol=1e-12)
    assert_allclose(run.lattice_fields([0, 1])[:, 1], first[centre - n :][: 2 * n + 1], atol=1e-12)


@pytest.mark.parametrize("wave", [False, True])
@pytest.mark.parametrize("scheme", SMALL)
def test_lagged_follows_the_procedure_step_by_step(dense, scheme, wave):
    plain = dense(scheme)
    u, run = rough_run(replace(scheme, wave=wave), Schedule(1.0, frames=2, lag=0.3))
    size, P = plain.B.shape
    Z = np.pad(generator(plain.A, wave), (0, P))  # U is carried along as a constant.
    Z[-P - size : -P, -P:] = plain.B
    y = np.zeros(len(Z))
    y[:size] = plain.restrict(u)
    amplitudes = []
    for duration, starts_step in [(0.3, True), (0.2, True), (0.1, False), (0.3, True), (0.1, True)]:
        if starts_step:
            y[-P:] = plain.C @ y[:size]
        y = expm(duration * Z) @ y
        amplitudes.append(plain.C @ y[:size])
    assert_allclose(run.patch[1:], [amplitudes[1], amplitudes[4]], rtol=0, atol=1e-12)
    assert_allclose(run.fields.T, plain.with_edges(y[:size], y[-P:])[:, 0], atol=1e-12)


@pytest.mark.parametrize("ensemble", list(Ensemble))
def test_a_sine_decays_at_the_slow_eigenvalue(ensemble):
    scheme = replace(GENERIC, ensemble=ensemble)
    run = solve_simulation(scheme, Schedule(600, frames=3), sine(scheme))
    amplitude = np.fft.fft(run.patch)[:, 1]
    rate = np.log(amplitude[3] / amplitude[2]) / 200
    assert rate == pytest.approx(solve_spectrum(scheme).slow[1], rel=1e-9)


def test_transients_that_are_skipped_have_died():
    coarse, fine = (solve_simulation(GENERIC, Schedule(3000, f), step(GENERIC)) for f in (1, 100))
    assert_allclose(coarse.fields, fine.fields, rtol=1e-12)


@pytest.mark.parametrize(("wave", "time"), [(False, 100), (True, 20)])
def test_lagged_converges_to_continuous_at_first_order(wave, time):
    scheme = Scheme(KAPPA, Buffered(3, 0), 8, 30, wave=wave)
    continuous, *lagged = (
        solve_simulation(scheme, Schedule(time, 4, lag), gaussian(scheme)).patch
        for lag in (None, 1e-3, 1e-4, 1e-5)
    )
    errors = np.array([abs(U - continuous).max() for U in lagged])
    assert_allclose(errors[:-1] / errors[1:], 10, rtol=0.01)


@pytest.mark.parametrize(("wave", "time"), [(False, 1e15), (True, 1e8)])
def test_long_runs_on_a_long_lattice_keep_their_accuracy(wave, time):
    scheme = Scheme(KAPPA, Buffered(3, 0), 40, 3_000_000, cutoff=None, wave=wave)
    run = solve_simulation(scheme, Schedule(time), sine(scheme))
    assert abs(run.lattice[-1] - run.lattice[0]).max() > 0.5
    assert run.error.max() < 1e-12


def test_an_unstable_lag_is_refused_though_the_initial_field_avoids_the_mode():
    scheme = Scheme(KAPPA, Buffered(3, 0), 12, 30, wave=True)
    assert solve_spectrum(scheme).growth.max() == 0
    flat = given(scheme, [1.0] * 12, "flat")
    with pytest.raises(RunError, match="lagged coupling is unstable"):
        solve_simulation(scheme, Schedule(1e4, lag=0.1), flat)


def test_a_resonance_is_refused_though_no_eigenvalue_grows():
    scheme = Scheme((1, 2), Buffered(6, 0), 5, 14, Ensemble.SINGLE, wave=True)
    assert solve_spectrum(scheme).growth.max() == 0
    with pytest.raises(RunError, match="blew up"):
        rough_run(scheme, Schedule(1e5))


def test_the_named_fields_have_their_shapes():
    scheme = Scheme(KAPPA, Buffered(2, 0), 8, 30)
    x = np.arange(8) / 8
    for shape, expected in [
        (sine, np.sin(2 * np.pi * x)),
        (step, [0, 0, 0.5, 1, 1, 1, 0.5, 0]),
        (gaussian, sum(np.exp(-50 * (x - centre) ** 2) for centre in (-0.5, 0.5, 1.5))),
    ]:
        [centres] = at_patches(shape(scheme).on_patches(8, range(1)), 8)
        assert_allclose(centres, expected, rtol=0, atol=1e-14)


def test_one_value_for_each_patch_is_the_initial_amplitude():
    U = np.random.default_rng(1).normal(size=8)
    run = solve_simulation(GENERIC, Schedule(1), given(GENERIC, U, "amplitudes"))
    assert_allclose([run.patch[0], run.lattice[0]], [U, U], rtol=1e-12)
