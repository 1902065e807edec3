import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import mp
from numpy.testing import assert_allclose

from patchsweep.api.dynamics import solve_spectrum
from patchsweep.couplings.buffer.geometry import Buffered
from patchsweep.couplings.edge.geometry import EdgeCoupled
from patchsweep.numeric.spectrum import in_place
from patchsweep.numeric.spectrum.solve import patch_eigenvalues, spectrum_of
from patchsweep.patches.ensemble import Ensemble
from tests.oracle import DATA
from tests.schemes import as_sample, on_line

CASES = [json.loads(line) for line in (DATA / "in_place.jsonl").read_text().splitlines()]
PATCHES = [
    (Buffered(4, 1), Ensemble.MIRROR),
    (Buffered(4, 3), Ensemble.MIRROR),
    (Buffered(4, 1), Ensemble.SINGLE),
    (EdgeCoupled(8), Ensemble.SINGLE),
]


def on_sample(geometry, ensemble, patches, spacing, sigma=0.5, seed=0, **others):
    values = np.random.default_rng(seed).lognormal(0, sigma, patches * spacing + 3)
    return on_line(values, geometry, patches, spacing, ensemble, is_sample=True, **others)


@pytest.mark.parametrize("case", CASES)
def test_the_reference_eigenvalues_are_reproduced(assert_same_set, case):
    names = "patches", "spacing", "cutoff", "coupling", "width", "b", "ensemble"
    table = solve_spectrum(sample=case["values"], **{name: case[name] for name in names})
    ours = (table.patch_re + 1j * table.patch_im).to_numpy()
    assert_same_set(ours, np.array(case["slow"]) @ [1, 1j], 1e-14)
    assert table.attrs["stable"]


@pytest.mark.parametrize("patches", [5, 36])
@pytest.mark.parametrize(("geometry", "ensemble"), PATCHES)
def test_the_slowest_are_those_of_the_dense_matrices(dense, geometry, ensemble, patches):
    scheme = on_sample(geometry, ensemble, patches, 12)
    plain, spectrum = dense(scheme), spectrum_of(scheme)
    values = np.linalg.eigvals(plain.matrix)
    values = values[np.lexsort((-values.imag, abs(values)))]
    assert_allclose(spectrum.slow, values[:patches], rtol=0, atol=1e-12)
    assert_allclose(spectrum.least_fast, abs(values[patches]), rtol=1e-6)
    assert_allclose(spectrum.growth.max(), values.real.max(), rtol=0, atol=1e-12)
    lattice = np.linalg.eigvalsh(plain.lattice(plain.members[0]))[::-1]
    assert_allclose(spectrum.lattice, lattice[:patches], rtol=0, atol=1e-13)


@pytest.mark.parametrize("kappa", [(1.0, 1.0), (1, 7, 0.3), (1e-5, 3, 1e5)])
@pytest.mark.parametrize(("cutoff", "gamma"), [(2, 1), (None, 1), (3, 0.5)])
@pytest.mark.parametrize(("geometry", "ensemble"), [PATCHES[0], PATCHES[3]])
def test_a_sample_that_repeats_has_each_eigenvalue_of_its_period_twice(
    geometry, ensemble, cutoff, gamma, kappa
):
    period = on_line(kappa, geometry, 35, 120, ensemble, cutoff, gamma)
    ours = spectrum_of(as_sample(period))
    expected = spectrum_of(period)
    assert_allclose(ours.slow, np.sort(np.repeat(expected.slow.real, 2))[-2::-1], rtol=1e-9)
    assert_allclose(ours.lattice, np.repeat(expected.lattice, 2)[1:], rtol=1e-11)
    assert ours.is_stable


@pytest.mark.parametrize(("geometry", "ensemble"), PATCHES)
def test_uncoupled_patches_have_one_zero_eigenvalue_each(geometry, ensemble):
    spectrum = spectrum_of(on_sample(geometry, ensemble, 40, 12, gamma=0))
    assert not spectrum.slow.any()
    assert spectrum.fast.real.max() < -0.01


@settings(max_examples=20)
@given(st.integers(0, 999), st.integers(3, 9), st.sampled_from([0.3, 2]))
def test_edges_in_place_have_no_growing_wave(dense, seed, width, sigma):
    scheme = on_sample(EdgeCoupled(width), Ensemble.SINGLE, 6, 10, sigma, seed, wave=True)
    values = np.linalg.eigvals(dense(scheme).matrix)
    assert max(values.real.max(), abs(values.imag).max()) < 1e-13 * abs(values).max()
    assert spectrum_of(scheme).is_stable


def test_no_verdict_on_a_large_scheme_contradicts_the_dense_matrix(monkeypatch):
    schemes = [
        *(on_sample(*patch, 6, 10, sigma) for patch in PATCHES[:3] for sigma in (0.3, 3)),
        *(on_sample(*patch, 12, 300) for patch in PATCHES[:3]),
        *(on_sample(*patch, 6, 20, wave=True) for patch in PATCHES[:3]),
        on_sample(Buffered(4, 0), Ensemble.MIRROR, 6, 20, sigma=0, wave=True),
    ]
    in_full, verdicts = list(map(spectrum_of, schemes)), set()
    monkeypatch.setattr(in_place, "QUICK", 0)
    monkeypatch.setattr(in_place, "MOST", 0)
    for ours, expected in zip(map(spectrum_of, schemes), in_full, strict=True):
        assert "all" in expected.examined and "all" not in ours.examined
        assert ours.is_stable in (expected.is_stable, None)
        assert ours.growth.max() <= expected.growth.max() * (1 + 1e-6)
        verdicts.add((ours.scheme.wave, ours.is_stable))
    assert verdicts >= {(False, True), (False, False), (True, False), (True, None)}


def test_growth_that_is_not_among_the_slowest_is_found(dense):
    scheme = on_sample(Buffered(4, 2), Ensemble.MIRROR, 6, 20, wave=True)
    spectrum = spectrum_of(scheme)
    rate = np.sqrt(np.linalg.eigvals(dense(scheme).matrix)).real.max()
    assert not spectrum.slow.imag.any()
    assert spectrum.growth.max() == pytest.approx(rate, rel=1e-9)


def test_the_lattice_keeps_its_relative_accuracy_at_strong_contrast():
    scheme = on_sample(EdgeCoupled(5), Ensemble.SINGLE, 5, 400, sigma=3)

    def trace_less_two(value):
        u, flux = np.array([mp.mpf(1), 0]), np.array([0, mp.mpf(1)])
        for kappa in scheme.used_medium.values.tolist():
            u = u + flux / kappa
            flux = flux + value * u
        return u[0] + flux[1] - 2

    with mp.workdps(40):
        for value in spectrum_of(scheme).lattice[1:].tolist():
            assert trace_less_two(value * (1 - 1e-12)) * trace_less_two(value * (1 + 1e-12)) < 0


@pytest.mark.parametrize(
    ("kappa", "geometry", "ensemble", "tolerance"),
    [
        ((1e5, 1, 1e-5), *PATCHES[0], 1e-12),
        ((1e5, 1, 1e-5), *PATCHES[2], 1e-11),
        ((1e-5, 1, 1e5), *PATCHES[3], 1e-11),
        ((1e3, 1, 1e-3), *PATCHES[3], 1e-6),  # The closing bond is the strongest.
    ],
)
def test_long_waves_in_place_keep_their_relative_accuracy(kappa, geometry, ensemble, tolerance):
    period = on_line(kappa, geometry, 33, 3000, ensemble, cutoff=None)
    sample = as_sample(period)
    ours, expected = (patch_eigenvalues(scheme).slow for scheme in (sample, period))
    assert_allclose(ours, np.repeat(expected, 2)[1:], rtol=tolerance)
