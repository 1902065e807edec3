from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

from patchsweep.couplings.buffer.geometry import Buffered
from patchsweep.couplings.edge.geometry import EdgeCoupled
from patchsweep.errors import RunError
from patchsweep.numeric.job import SHAPES, Initial, Schedule, at_patches
from patchsweep.numeric.spectrum.solve import spectrum_of
from patchsweep.numeric.stepping.simulation import solve_simulation
from patchsweep.patches.ensemble import Ensemble
from tests.schemes import as_sample, on_line

KAPPA = (0.3, 2.5, 1.1)
GENERIC = on_line(KAPPA, Buffered(5, 1), patches=8, spacing=30)
SAMPLE = np.random.default_rng(2).lognormal(0, 0.4, 70)
BUFFERED = [
    on_line(KAPPA, Buffered(3, 1), 6, 9),
    on_line(KAPPA, Buffered(3, 2), 6, 10),
    on_line(KAPPA, Buffered(4, 0), 5, 12, Ensemble.SINGLE),
    on_line((0.3, 2.5, 0.7, 6), Buffered(2, 1), 4, 7, Ensemble.TRANSLATIONS, cutoff=1),
    on_line(KAPPA, Buffered(1, 0), 3, 6, Ensemble.SINGLE, cutoff=1),
    on_line(KAPPA, Buffered(4, 1), 5, 12, Ensemble.MIRROR),
    on_line(SAMPLE, Buffered(4, 1), 6, 11, Ensemble.MIRROR, is_sample=True),
    on_line(SAMPLE, Buffered(3, 2), 5, 14, Ensemble.SINGLE, cutoff=1, is_sample=True),
]
EDGES = [
    on_line(KAPPA, EdgeCoupled(3), 5, 6, Ensemble.SINGLE),
    on_line(KAPPA, EdgeCoupled(6), 6, 9, Ensemble.SINGLE),
    on_line(KAPPA, EdgeCoupled(7), 6, 8, Ensemble.TRANSLATIONS),
    on_line((0.3, 2.5, 0.7, 6), EdgeCoupled(8), 4, 9, Ensemble.TRANSLATIONS, cutoff=1),
    on_line(SAMPLE, EdgeCoupled(8), 6, 11, Ensemble.SINGLE, is_sample=True),
    on_line(SAMPLE, EdgeCoupled(3), 5, 7, Ensemble.SINGLE, is_sample=True),
]


def generator(M, wave):
    return np.block([[0 * M, np.eye(len(M))], [M, 0 * M]]) if wave else M


def advanced(M, u, time, wave):
    return expm(time * generator(M, wave))[: len(u), : len(u)] @ u


def rough_run(scheme, schedule):
    u = np.random.default_rng(0).normal(size=scheme.length)
    return u, solve_simulation(scheme, schedule, Initial("noise", u))


@pytest.mark.parametrize("wave", [False, True])
@pytest.mark.parametrize("scheme", BUFFERED + EDGES)
def test_patches_and_lattice_follow_their_dense_matrices(dense, scheme, wave):
    plain, schedule = dense(scheme), Schedule(1.5, frames=2)
    u, run = rough_run(replace(scheme, wave=wave), schedule)
    members = plain.members[:1] if not scheme.medium.repeats else plain.members
    for frame, time in enumerate(schedule.times):
        state = advanced(plain.matrix, plain.restrict(u), time, wave)
        lattices = [advanced(plain.lattice(member), u, time, wave) for member in members]
        restricted = plain.C @ plain.restrict(np.mean(lattices, axis=0))
        assert_allclose(run.patch[frame], plain.C @ state, rtol=0, atol=1e-12)
        assert_allclose(run.lattice[frame], restricted, rtol=0, atol=1e-12)

    start, centre = (
        scheme.spacing[0] - int(scheme.geometry.n),
        scheme.spacing[0] * scheme.medium.repeats,
    )
    first = advanced(plain.lattice(plain.members[0], centre), u, schedule.time, wave)
    assert_allclose(run.last_u.T, plain.with_edges(state, plain.C @ state)[:, 0], atol=1e-12)
    assert_allclose(
        run.lattice_run.last_u([0, 1])[:, 1], first[start:][: scheme.geometry.width], atol=1e-12
    )


@pytest.mark.parametrize("wave", [False, True])
@pytest.mark.parametrize("scheme", BUFFERED)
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
    assert_allclose(run.last_u.T, plain.with_edges(y[:size], y[-P:])[:, 0], atol=1e-12)


@pytest.mark.parametrize("ensemble", list(Ensemble))
def test_a_sine_decays_at_the_slow_eigenvalue(ensemble):
    scheme = replace(GENERIC, ensemble=ensemble)
    run = solve_simulation(scheme, Schedule(600, frames=3), Initial("sine"))
    amplitude = np.fft.fft(run.patch)[:, 1]
    rate = np.log(amplitude[3] / amplitude[2]) / 200
    assert rate == pytest.approx(spectrum_of(scheme).slow[1], rel=1e-9)


def test_transients_that_are_skipped_have_died():
    coarse, fine = (solve_simulation(GENERIC, Schedule(3000, f), Initial("step")) for f in (1, 100))
    assert_allclose(coarse.last_u, fine.last_u, rtol=1e-12)


@pytest.mark.parametrize(("wave", "time"), [(False, 100), (True, 20)])
def test_lagged_converges_to_continuous_at_first_order(wave, time):
    scheme = on_line(KAPPA, Buffered(3, 0), 8, 30, wave=wave)
    continuous, *lagged = (
        solve_simulation(scheme, Schedule(time, 4, lag), Initial("gaussian")).patch
        for lag in (None, 1e-3, 1e-4, 1e-5)
    )
    errors = np.array([abs(U - continuous).max() for U in lagged])
    assert_allclose(errors[:-1] / errors[1:], 10, rtol=0.01)


@pytest.mark.parametrize("geometry", [Buffered(3, 0), EdgeCoupled(8)])
@pytest.mark.parametrize(("wave", "time"), [(False, 1e15), (True, 1e8)])
def test_long_runs_on_a_long_lattice_keep_their_accuracy(wave, time, geometry):
    scheme = on_line(KAPPA, geometry, 40, 3_000_000, geometry.period_ensemble, None, wave=wave)
    run = solve_simulation(scheme, Schedule(time), Initial("sine"))
    assert abs(run.lattice[-1] - run.lattice[0]).max() > 0.5
    assert run.relative_error < 1e-12


def test_an_unstable_lag_is_refused_though_the_initial_field_avoids_the_mode():
    scheme = on_line(KAPPA, Buffered(3, 0), 12, 30, wave=True)
    assert spectrum_of(scheme).growth.max() == 0
    flat = Initial("flat", np.array([1.0] * 12))
    with pytest.raises(RunError, match="lagged coupling is unstable"):
        solve_simulation(scheme, Schedule(1e4, lag=0.1), flat)


def test_a_resonance_is_refused_though_no_eigenvalue_grows():
    scheme = on_line((1, 2), Buffered(6, 0), 5, 14, Ensemble.SINGLE, wave=True)
    assert spectrum_of(scheme).growth.max() == 0
    with pytest.raises(RunError, match="blew up"):
        rough_run(scheme, Schedule(1e5))


def test_the_named_fields_have_their_shapes():
    scheme = on_line(KAPPA, Buffered(2, 0), 8, 30)
    x = np.arange(8) / 8
    for shape, expected in [
        ("sine", np.sin(2 * np.pi * x)),
        ("step", [0, 0, 0.5, 1, 1, 1, 0.5, 0]),
        ("gaussian", sum(np.exp(-50 * (x - centre) ** 2) for centre in (-0.5, 0.5, 1.5))),
    ]:
        [centres] = at_patches(Initial(shape).series(scheme).on_patches(8, range(1)), 8)
        assert_allclose(centres, expected, rtol=0, atol=1e-14)


@pytest.mark.parametrize("scheme", [GENERIC, EDGES[1], EDGES[4]])
def test_one_value_for_each_patch_is_the_initial_amplitude(scheme):
    U = np.random.default_rng(1).normal(size=scheme.patch_count)
    run = solve_simulation(scheme, Schedule(1), Initial("amplitudes", U))
    assert_allclose([run.patch[0], run.lattice[0]], [U, U], rtol=1e-12)


@pytest.mark.parametrize("shape", SHAPES)
def test_an_even_width_is_centred_on_its_x(shape):
    scheme = on_line(KAPPA, EdgeCoupled(6), 8, 30, Ensemble.SINGLE)
    U = solve_simulation(scheme, Schedule(1, 1), Initial(shape)).patch[0]
    assert_allclose(U[:0:-1], U[1:] * (-1 if shape == "sine" else 1), rtol=0, atol=1e-14)


@pytest.mark.parametrize(
    ("kappa", "geometry", "wave", "time"),
    [
        (KAPPA, Buffered(6, 0), True, 4e3),
        (KAPPA, EdgeCoupled(8), True, 4e3),
        (KAPPA, EdgeCoupled(8), False, 3e6),
        (KAPPA, Buffered(5, 1), False, 3e6),  # It drifts many times round the domain.
        ((1e-3, 1e3, 1), Buffered(4, 1), False, 1e9),
    ],
)
def test_a_sample_that_repeats_runs_as_its_period(kappa, geometry, wave, time):
    period = on_line(kappa, geometry, 12, 600, Ensemble.SINGLE, 3, gamma=0.9, wave=wave)
    sample = as_sample(period)
    ours, expected = (
        solve_simulation(s, Schedule(time), Initial("step")) for s in (sample, period)
    )
    assert_allclose(ours.patch, expected.patch, rtol=0, atol=1e-8 if wave else 1e-10)
    assert_allclose(ours.lattice, expected.lattice, rtol=0, atol=1e-8 if wave else 1e-10)
