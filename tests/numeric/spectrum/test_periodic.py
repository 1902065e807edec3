import json

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from mpmath import mp
from numpy.testing import assert_allclose

from patchsweep.couplings.buffer.geometry import Buffered
from patchsweep.couplings.edge.geometry import EdgeCoupled
from patchsweep.exact.symbolic.derive import Request
from patchsweep.exact.symbolic.solve import solve
from patchsweep.lattice.bloch import line_eigenvalues
from patchsweep.numeric.spectrum.solve import spectrum_of
from patchsweep.patches.ensemble import Ensemble
from tests.oracle import DATA, exact
from tests.schemes import on_line
from tests.strategies import ensembles

KAPPA = (0.25, 2.5, 0.75, 6.0)
EDGE_ENSEMBLES = [Ensemble.SINGLE, Ensemble.TRANSLATIONS]
TOOLBOX = [json.loads(line) for line in (DATA / "toolbox_lines.jsonl").read_text().splitlines()]


def media(decades):
    return st.lists(st.floats(-decades, decades).map(lambda p: 10**p), min_size=2, max_size=5)


def every_eigenvalue(spectrum):
    modes = np.column_stack([spectrum.groups, spectrum.fast])
    return np.append(modes, modes[1 : (spectrum.scheme.patch_count + 1) // 2].conj())


def closure_eigenvalue(scheme, order, k):
    """D1 mu delta + D2 delta^2 + ... on exp(i k x), from the symbolic solver's exact D."""
    kappa = tuple(map(exact, scheme.medium.values))
    formulas = solve(Request(scheme.medium.size, kappa, scheme.geometry, scheme.ensemble, order))
    D = {path[1]: value.number for path, value in formulas.items() if path[0] == "patch"}
    mu, delta = np.cos(k / 2), 2j * np.sin(k / 2)
    return sum(int(D[p].p) / int(D[p].q) * mu ** (p % 2) * delta**p for p in D)


@pytest.mark.parametrize("ensemble", list(Ensemble))
@pytest.mark.parametrize(("n", "b"), [(1, 0), (3, 0), (3, 2), (4, 1)])
def test_every_eigenvalue_is_that_of_the_dense_matrix_of_all_patches(
    dense, assert_same_set, n, b, ensemble
):
    scheme = on_line(KAPPA, Buffered(n, b), 5, 12, ensemble)
    spectrum = spectrum_of(scheme)
    assert_same_set(every_eigenvalue(spectrum), np.linalg.eigvals(dense(scheme).matrix), 1e-10)
    assert (abs(spectrum.slow)[:, None] < abs(spectrum.fast)).all()


@pytest.mark.parametrize(
    ("ensemble", "first_omitted"),
    [(Ensemble.FULL, 6), (Ensemble.MIRROR, 6), (Ensemble.TRANSLATIONS, 5), (Ensemble.SINGLE, 5)],
)
@pytest.mark.parametrize(("n", "b"), [(5, 0), (4, 1)])
def test_the_slow_eigenvalue_converges_to_the_exact_closure(n, b, ensemble, first_omitted):
    errors = []
    for spacing in 1600, 3200:
        scheme = on_line(KAPPA, Buffered(n, b), 5, spacing, ensemble, cutoff=None)
        spectrum = spectrum_of(scheme)
        errors.append(
            abs(spectrum.slow[2] - closure_eigenvalue(scheme, 4, spectrum.wavevectors[:, 0][2]))
        )
    assert np.log2(errors[0] / errors[1]) == pytest.approx(first_omitted, abs=0.1)


@example([1e6, 1e-6, 1e6], 1, 2, Ensemble.SINGLE)  # The patch's D2 is 3e11 times the lattice's.
@given(media(7), st.integers(1, 8), st.integers(0, 7), ensembles)
def test_long_waves_keep_their_relative_accuracy_at_any_contrast(kappa, reach, b, ensemble):
    scheme = on_line(tuple(kappa), Buffered(reach + b, b), 3, 6 * 10**8, ensemble, cutoff=None)
    spectrum = spectrum_of(scheme)
    expected = closure_eigenvalue(scheme, 12, spectrum.wavevectors[:, 0][1])
    assert_allclose(spectrum.slow[1], expected, rtol=1e-12)


@pytest.mark.parametrize("cutoff", [1, 2, 3])
def test_the_error_falls_as_the_wavenumber_to_twice_the_cutoff(cutoff):
    scheme = on_line(KAPPA, Buffered(5, 1), 100, 16, Ensemble.SINGLE, cutoff)
    error = spectrum_of(scheme).relative_error
    assert np.log2(error[2] / error[1]) == pytest.approx(2 * cutoff, abs=0.02)


@given(media(7), st.integers(1, 2), st.integers(0, 4), st.sampled_from([10, 10**6]), ensembles)
def test_ideal_patches_match_the_lattice_to_rounding(kappa, periods, b, spacing, ensemble):
    K = len(kappa)
    scheme = on_line(tuple(kappa), Buffered(periods * K + b, b), 6, spacing * K, ensemble, None)
    spectrum = spectrum_of(scheme)
    assert spectrum.relative_error[1:].max() < 1e-13
    assert not spectrum.slow.imag.any()
    assert spectrum.growth.max() == 0


def test_small_fast_eigenvalues_survive_strong_contrast():
    # Stiff bonds join the points into rigid pairs, so the small eigenvalues tend to a limit.
    mild, strong = (
        spectrum_of(on_line((1, stiff), Buffered(6, 1), 5, 20)).least_fast for stiff in (1e9, 1e15)
    )
    assert_allclose(strong, mild, rtol=1e-7)


@pytest.mark.parametrize("cutoff", [2, None])
@pytest.mark.parametrize("ensemble", list(Ensemble))
def test_uncoupled_patches_have_one_zero_eigenvalue_each(ensemble, cutoff):
    spectrum = spectrum_of(on_line(KAPPA, Buffered(6, 1), 6, 16, ensemble, cutoff, gamma=0))
    assert not spectrum.slow.any()
    assert spectrum.fast.real.max() < -0.01


@pytest.mark.parametrize("gamma", [0.3, 1])
def test_spectral_interpolation_is_the_limit_of_wide_stencils(gamma):
    wide = on_line(KAPPA, Buffered(6, 1), 400, 16, cutoff=199, gamma=gamma)
    for mode in 0, 1, 120:
        assert_allclose(
            wide.axes[0]._replace(cutoff=None).shift(mode), wide.axes[0].shift(mode), rtol=1e-13
        )
    assert wide.axes[0]._replace(cutoff=None).shift(200).odd == 0


def test_the_lattice_eigenvalues_are_those_of_its_dense_matrix(dense):
    plain = dense(on_line(KAPPA, Buffered(1, 0), 5, 8))
    expected = np.linalg.eigvalsh(plain.lattice(plain.members[0]))[::-1]
    ours = line_eigenvalues(np.array(KAPPA), 40, np.arange(1, 21))
    assert_allclose(ours, expected[1::2], rtol=1e-12)


def test_growing_waves_are_found_at_their_rate(dense):
    scheme = on_line(KAPPA, Buffered(5, 2), 5, 12, wave=True)
    rate = np.sqrt(np.linalg.eigvals(dense(scheme).matrix)).real.max()
    assert rate > 1e-3
    assert spectrum_of(scheme).growth.max() == pytest.approx(rate, rel=1e-9)


@given(media(3), st.integers(1, 4), ensembles)
def test_rounding_is_not_taken_for_growth(kappa, periods, ensemble):
    K = len(kappa)
    scheme = on_line(tuple(kappa), Buffered(periods * K, 0), 5, 10 * K, ensemble, wave=True)
    assert spectrum_of(scheme).growth.max() == 0


@pytest.mark.parametrize("case", TOOLBOX)
def test_edges_have_every_eigenvalue_of_the_toolbox(assert_same_set, case):
    ensemble = Ensemble.TRANSLATIONS if case["ensemble"] else Ensemble.SINGLE
    domain = case["patches"], case["spacing"], ensemble, case["order"] // 2 or None
    spectrum = spectrum_of(on_line(tuple(case["kappa"]), EdgeCoupled(case["points"]), *domain))
    assert_same_set(every_eigenvalue(spectrum), np.array(case["eigenvalues"]) @ [1, 1j], 1e-12)


@settings(max_examples=25)
@given(media(1), st.integers(3, 9), st.integers(5, 6), st.sampled_from(EDGE_ENSEMBLES))
def test_edges_are_symmetric_and_no_wave_grows(dense, assert_same_set, kappa, width, P, ensemble):
    scheme = on_line(tuple(kappa), EdgeCoupled(width), P, 5 * len(kappa), ensemble, wave=True)
    plain, spectrum = dense(scheme).matrix, spectrum_of(scheme)
    assert_allclose(plain, plain.T, rtol=0, atol=1e-14)
    assert_same_set(every_eigenvalue(spectrum), np.linalg.eigvalsh(plain), 1e-12)
    assert spectrum.is_stable


@given(media(7), st.integers(1, 9), st.sampled_from([11, 10**7]), st.booleans())
def test_edges_are_exact_on_whole_periods_or_with_translations(kappa, s, periods, is_translated):
    K, ensemble = len(kappa), EDGE_ENSEMBLES[is_translated]
    geometry = EdgeCoupled(2 + s * (1 if is_translated else K))
    spectrum = spectrum_of(on_line(tuple(kappa), geometry, 7, periods * K, ensemble, None))
    assert abs(spectrum.groups[1:] / spectrum.lattice[1:, None] - 1).max() < 1e-13
    assert spectrum.is_stable


def test_a_ring_longer_than_the_spacing_keeps_to_the_wave_of_its_mode():
    scheme = on_line((1, 7, 0.3, 2, 4), EdgeCoupled(11), 15, 12, Ensemble.TRANSLATIONS, None)
    spectrum = spectrum_of(scheme)
    assert spectrum.relative_error[1:].max() < 1e-13
    assert spectrum.least_fast[-1] < abs(spectrum.slow[-1])


@settings(max_examples=25)
@given(media(7), st.integers(3, 7), st.sampled_from([10, 10**7]), st.integers(1, 3))
def test_edges_keep_their_relative_accuracy_with_a_finite_cutoff(kappa, width, periods, cutoff):
    K, s, P = len(kappa), width - 2, 20
    scheme = on_line(tuple(kappa), EdgeCoupled(width), P, periods * K, Ensemble.SINGLE, cutoff)
    with mp.workdps(80):
        r, nodes = mp.mpf(s) / scheme.spacing[0], range(-cutoff, cutoff + 1)
        weights = {j: mp.fprod((r - k) / (j - k) for k in nodes if k != j) for j in nodes}
        factor = sum(weights[j] * mp.expjpi(mp.mpf(2 * j) / P) for j in nodes)
        M = mp.zeros(s)
        for i in range(s):
            j, bond, turn = (i + 1) % s, mp.mpf(kappa[(i + 1) % s % K]), factor if i == s - 1 else 1
            M[i, j] += bond * turn
            M[j, i] += bond * mp.conj(turn)
            M[i, i] -= bond
            M[j, j] -= bond
        expected = float(max(mp.eighe(M, eigvals_only=True)))
    assert_allclose(spectrum_of(scheme).slow[1], expected, rtol=1e-13)


@pytest.mark.parametrize("cutoff", [1, 3, None])
@pytest.mark.parametrize("gamma", [0, 0.4, 1])
def test_the_loss_is_what_the_factor_lacks_of_one(gamma, cutoff):
    scheme = on_line(KAPPA, EdgeCoupled(9), 8, 12, Ensemble.SINGLE, cutoff, gamma)
    expected = [1 - abs(1 + sum(scheme.axes[0].shift(m))) ** 2 for m in scheme.axes[0].modes]
    assert_allclose(
        [scheme.axes[0].loss(m) for m in scheme.axes[0].modes], expected, rtol=0, atol=1e-15
    )
    assert scheme.geometry.operator(scheme).cannot_grow
