from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import linear_sum_assignment

from patchsweep.model.couplings.buffer import Buffered
from patchsweep.model.ensemble import Ensemble
from patchsweep.solvers.assembled.operator.bloch import lattice_eigenvalue
from patchsweep.solvers.assembled.operator.interpolation import shift
from patchsweep.solvers.assembled.scheme import Scheme
from patchsweep.solvers.assembled.spectrum.advice import safe_scheme
from patchsweep.solvers.assembled.spectrum.periodic import solve_spectrum
from patchsweep.solvers.symbolic.request import Request
from patchsweep.solvers.symbolic.solve import solve
from tests.oracle import exact
from tests.strategies import ensembles

KAPPA = (0.25, 2.5, 0.75, 6.0)


def media(decades):
    return st.lists(st.floats(-decades, decades).map(lambda p: 10**p), min_size=2, max_size=5)


def closure_eigenvalue(scheme, order, k):
    """D1 mu delta + D2 delta^2 + ... on exp(i k x), from the symbolic solver's exact D."""
    kappa = tuple(map(exact, scheme.kappa))
    formulas = solve(Request(scheme.K, kappa, scheme.geometry, scheme.ensemble, order))
    D = {path[1]: value.number for path, value in formulas.items() if path[0] == "patch"}
    mu, delta = np.cos(k / 2), 2j * np.sin(k / 2)
    return sum(int(D[p].p) / int(D[p].q) * mu ** (p % 2) * delta**p for p in D)


@pytest.mark.parametrize("ensemble", list(Ensemble))
@pytest.mark.parametrize(("n", "b"), [(1, 0), (3, 0), (3, 2), (4, 1)])
def test_every_eigenvalue_is_that_of_the_dense_matrix_of_all_patches(dense, n, b, ensemble):
    scheme = Scheme(KAPPA, Buffered(n, b), 5, 12, ensemble)
    spectrum = solve_spectrum(scheme)
    modes = np.column_stack([spectrum.slow, spectrum.fast])
    ours, plain = np.append(modes, modes[1:].conj()), np.linalg.eigvals(dense(scheme).matrix)
    assert len(ours) == len(plain)
    plain = plain[linear_sum_assignment(abs(ours[:, None] - plain))[1]]
    # An imaginary part as small as the square root of rounding may be dropped.
    is_dropped = (ours.imag == 0) & (abs(plain.imag) < 2e-7 * abs(plain).max())
    assert_allclose(ours, np.where(is_dropped, plain.real, plain), rtol=0, atol=1e-10)
    assert (abs(spectrum.slow)[:, None] < abs(spectrum.fast)).all()


@pytest.mark.parametrize(
    ("ensemble", "first_omitted"),
    [(Ensemble.FULL, 6), (Ensemble.TRANSLATIONS, 5), (Ensemble.SINGLE, 5)],
)
@pytest.mark.parametrize(("n", "b"), [(5, 0), (4, 1)])
def test_the_slow_eigenvalue_converges_to_the_exact_closure(n, b, ensemble, first_omitted):
    errors = []
    for spacing in 1600, 3200:
        scheme = Scheme(KAPPA, Buffered(n, b), 5, spacing, ensemble, cutoff=None)
        spectrum = solve_spectrum(scheme)
        errors.append(
            abs(spectrum.slow[2] - closure_eigenvalue(scheme, 4, spectrum.wavenumbers[2]))
        )
    assert np.log2(errors[0] / errors[1]) == pytest.approx(first_omitted, abs=0.1)


@example([1e6, 1e-6, 1e6], 1, 2, Ensemble.SINGLE)  # The patch's D2 is 3e11 times the lattice's.
@given(media(7), st.integers(1, 8), st.integers(0, 7), ensembles)
def test_long_waves_keep_their_relative_accuracy_at_any_contrast(kappa, reach, b, ensemble):
    scheme = Scheme(tuple(kappa), Buffered(reach + b, b), 3, 6 * 10**8, ensemble, cutoff=None)
    spectrum = solve_spectrum(scheme)
    expected = closure_eigenvalue(scheme, 12, spectrum.wavenumbers[1])
    assert_allclose(spectrum.slow[1], expected, rtol=1e-12)


@pytest.mark.parametrize("cutoff", [1, 2, 3])
def test_the_error_falls_as_the_wavenumber_to_twice_the_cutoff(cutoff):
    scheme = Scheme(KAPPA, Buffered(5, 1), 100, 16, Ensemble.SINGLE, cutoff)
    error = solve_spectrum(scheme).relative_error
    assert np.log2(error[2] / error[1]) == pytest.approx(2 * cutoff, abs=0.02)


@given(media(7), st.integers(1, 2), st.integers(0, 4), st.sampled_from([10, 10**6]), ensembles)
def test_ideal_patches_match_the_lattice_to_rounding(kappa, periods, b, spacing, ensemble):
    K = len(kappa)
    scheme = Scheme(tuple(kappa), Buffered(periods * K + b, b), 6, spacing * K, ensemble, None)
    spectrum = solve_spectrum(scheme)
    assert spectrum.relative_error[1:].max() < 1e-13
    assert not spectrum.slow.imag.any()
    assert spectrum.growth.max() == 0


def test_small_fast_eigenvalues_survive_strong_contrast():
    # Stiff bonds join the points into rigid pairs, so the small eigenvalues tend to a limit.
    mild, strong = (
        solve_spectrum(Scheme((1, stiff), Buffered(6, 1), 5, 20)).least_fast
        for stiff in (1e9, 1e15)
    )
    assert_allclose(strong, mild, rtol=1e-7)


@pytest.mark.parametrize("cutoff", [2, None])
@pytest.mark.parametrize("ensemble", list(Ensemble))
def test_uncoupled_patches_have_one_zero_eigenvalue_each(ensemble, cutoff):
    spectrum = solve_spectrum(Scheme(KAPPA, Buffered(6, 1), 6, 16, ensemble, cutoff, gamma=0))
    assert not spectrum.slow.any()
    assert spectrum.fast.real.max() < -0.01


@pytest.mark.parametrize("gamma", [0.3, 1])
def test_spectral_interpolation_is_the_limit_of_wide_stencils(gamma):
    wide = Scheme(KAPPA, Buffered(6, 1), 400, 16, cutoff=199, gamma=gamma)
    for mode in 0, 1, 120:
        assert_allclose(shift(replace(wide, cutoff=None), mode), shift(wide, mode), rtol=1e-13)
    assert shift(replace(wide, cutoff=None), 200).odd == 0


def test_the_lattice_eigenvalues_are_those_of_its_dense_matrix(dense):
    plain = dense(Scheme(KAPPA, Buffered(1, 0), 5, 8))
    expected = np.linalg.eigvalsh(plain.lattice(plain.members[0]))[::-1]
    ours = [lattice_eigenvalue(KAPPA, mode, 40) for mode in range(1, 21)]
    assert_allclose(ours, expected[1::2], rtol=1e-12)


def test_growing_waves_are_found_at_their_rate(dense):
    scheme = Scheme(KAPPA, Buffered(5, 2), 5, 12, wave=True)
    rate = np.sqrt(np.linalg.eigvals(dense(scheme).matrix)).real.max()
    assert rate > 1e-3
    assert solve_spectrum(scheme).growth.max() == pytest.approx(rate, rel=1e-9)


@given(media(3), st.integers(1, 4), ensembles)
def test_rounding_is_not_taken_for_growth(kappa, periods, ensemble):
    K = len(kappa)
    scheme = Scheme(tuple(kappa), Buffered(periods * K, 0), 5, 10 * K, ensemble, wave=True)
    assert solve_spectrum(scheme).growth.max() == 0


@pytest.mark.parametrize(
    ("n", "spacing", "expected"),
    [(5, 40, (4, 40)), (11, 40, (8, 40)), (7, 16, (4, 16)), (3, 8, (4, 12)), (5, 13, (4, 13))],
)
def test_the_safe_geometry_is_near_and_fits(n, spacing, expected):
    safe = safe_scheme(Scheme(KAPPA, Buffered(n, 1), 8, spacing, wave=True))
    assert (safe.geometry.n, safe.spacing) == expected
    assert safe.geometry.b == 0
