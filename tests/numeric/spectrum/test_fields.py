"""The eigenvalues of a grid of patches."""

from itertools import product
from math import prod

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from patchsweep.api.dynamics import solve_spectrum
from patchsweep.lattice.bloch import lattice_mode
from patchsweep.lattice.medium import Medium, at
from patchsweep.lattice.tensor import effective_tensor
from patchsweep.numeric.spectrum.by_mode import ModeMatrix
from patchsweep.numeric.spectrum.solve import spectrum_of
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.scheme import Scheme
from tests.field_media import geometry, lognormal, reference, two_phase
from tests.field_oracle import Plain


def spectrum(cells, width, b, ensemble, patches, spacing, size=(1.0, 1.0), **others):
    field = Medium(np.array(cells), size)
    scheme = Scheme(field, geometry(width, b), patches, spacing, Ensemble(ensemble), **others)
    return spectrum_of(scheme)


def interpolation(mode, patches, spacing, cutoff):
    """Lagrange's through 2 cutoff + 1 patches, or without a cutoff the shift itself."""

    def symbol(axis, points):
        turn, r = 2 * np.pi * mode[axis] / patches[axis], points / spacing[axis]
        if not cutoff:
            return np.exp(1j * turn * r)
        nodes = range(-cutoff, cutoff + 1)
        weights = [prod((r - i) / (j - i) for i in nodes if i != j) for j in nodes]
        return weights @ np.exp(1j * turn * np.array(nodes))

    return symbol


def distance(expected, found):
    """The worst of the best pairing of each expected value with one that was found."""
    distances = abs(np.subtract.outer(expected, found))
    return distances[linear_sum_assignment(distances)].max()


@pytest.mark.parametrize("case", reference("plane"))
def test_reference_values(case):
    grid = [(case[key], case[key]) for key in ("patches", "spacing")]
    found = spectrum(case["cells"], case["width"], case["b"], case["ensemble"], *grid)
    for mode, value in case["slow"].items():
        index = found.scheme.modes.index(tuple(map(int, mode.split(","))))
        assert found.slow[index] == pytest.approx(complex(*value), rel=1e-11, abs=0)
    assert found.is_stable


class GivenBonds(Medium):
    """The toolbox gives a period as its bonds, and not as cells."""

    def __init__(self, *bonds):
        super().__init__(np.transpose(bonds[0]))
        self.given = list(map(np.transpose, bonds))

    def bonds_between(self, axis, behind, ahead):
        return at(self.given[axis], behind)


@pytest.mark.parametrize("case", reference("plane_toolbox"))
def test_the_toolbox(case):
    """Its stencils may wrap round the domain, so its modes are taken in a longer one."""
    patch = geometry(case["points"], 0 if case["coupling"] == "centre" else None)
    ensemble = Ensemble.TRANSLATIONS if case["ensemble"] else Ensemble.SINGLE
    medium, patches = (
        GivenBonds(case["kappa_x"], case["kappa_y"]),
        tuple(4 * P for P in case["patches"]),
    )
    scheme = Scheme(
        medium, patch, patches, tuple(case["spacing"]), ensemble, case["order"] // 2 or None
    )
    found = [
        value
        for mode in product(*(range(-4 * (P // 2), 4 * (P // 2) + 1, 4) for P in case["patches"]))
        for group in scheme.groups
        for value in ModeMatrix(patch.operator(scheme, group, mode)).eigenvalues()
    ]
    expected = np.array(case["eigenvalues"]) @ [1, 1j]
    assert distance(expected, sorted(found, key=abs)[: len(expected) + 7]) < 1e-12


@pytest.mark.parametrize(
    ("width", "b", "ensemble"),
    [(7, 1, "single"), (7, 2, "mirror"), (5, 1, "full"), (5, 0, "translations"), (3, 0, "single"),
     (7, None, "single"), (4, None, "translations"), (3, None, "translations")],
)  # fmt: skip
def test_every_eigenvalue_against_the_plain_matrix(width, b, ensemble):
    scheme, grid, size = (lognormal(3, 2), width, b, ensemble), ((4, 3), (12, 10)), (1.0, 2.0)
    found, plain = spectrum(*scheme, *grid, size, cutoff=1), Plain.patch(*scheme, size)
    for mode, slow, fast in zip(found.scheme.modes, found.groups, found.fast, strict=True):
        expected = plain.eigenvalues(interpolation(mode, *grid, 1))
        assert len(expected) == len(slow) + len(fast)
        assert distance(expected, np.append(slow, fast)) < 1e-7
        assert abs(slow[0]) == pytest.approx(abs(expected[0]), abs=1e-12)


@pytest.mark.parametrize("patches", [(2, 2), (3, 2), (4, 5), (3, 5), (4, 4)])
def test_the_modes_and_their_conjugates_are_all_the_modes_once(patches):
    field = Medium(np.ones((1, 1)))
    modes = Scheme(field, geometry(3, 0), patches, (9, 9), Ensemble.SINGLE, None).modes
    pairs = [{tuple(np.multiply(sign, mode) % patches) for sign in (1, -1)} for mode in modes]
    assert sum(map(len, pairs)) == len(set().union(*pairs)) == prod(patches)


@pytest.mark.parametrize("shape", [(1, 1), (3, 2), (13, 11)])
def test_the_lattice_against_the_plain_matrix(shape):
    cells, size, q = lognormal(*shape), (2.0, 1.0), np.array([0.05, -0.08])
    expected = Plain.lattice(cells, size).eigenvalues(lambda axis, s: np.exp(1j * q[axis] * s))[0]
    assert lattice_mode(Medium(cells, size), q).eigenvalue == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("shape", [(4, 3), (20, 15)])
def test_a_short_wave_is_followed_into_its_own_band(shape):
    q = np.array([0.9, -0.4])
    found = lattice_mode(Medium(np.ones(shape)), q).eigenvalue
    assert found == pytest.approx(-4 * (np.sin(q / 2) ** 2).sum(), rel=1e-12)


def test_edge_translations_with_spectral_interpolation_are_the_lattice():
    """The members' ring of 15 by 10 is longer than the spacing, so some waves are aliased in it."""
    found = spectrum(lognormal(3, 2), 7, None, "translations", (3, 5), (8, 8), cutoff=None)
    assert np.nanmax(found.relative_error) < 1e-11


@pytest.mark.parametrize("contrast", [10, 1e6])
@pytest.mark.parametrize(("width", "b"), [(9, 1), (8, None)])
def test_an_ideal_patch_keeps_its_digits_in_a_very_long_wave(width, b, contrast):
    cells = two_phase(3, 3, contrast, seed=2)
    found = spectrum(cells, width, b, "single", (3, 3), (3 * 10**8,) * 2, cutoff=None)
    k = found.wavevectors[1:]
    expected = -np.einsum("ma,ab,mb->m", k, effective_tensor(Medium(cells)), k)
    assert found.slow[1:] == pytest.approx(expected, rel=1e-8, abs=0)
    assert found.lattice[1:] == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize("gamma", [0.5, 1])
def test_layers_have_the_modes_of_their_line(gamma):
    scheme = {"n": 4, "b": 2, "ensemble": "single", "patches": 6, "spacing": 12, "gamma": gamma}
    line = solve_spectrum(kappa=["3/2", "4", "12/7"], **scheme)
    found = spectrum([[1.0, 3.0, 6.0]], 9, 2, "single", (6, 6), (12, 12), gamma=gamma)
    assert found.slow[:4] == pytest.approx(line["patch_re"] + 1j * line["patch_im"], rel=1e-10)
    assert found.lattice[:4] == pytest.approx(line["lattice"], rel=1e-10)


@pytest.mark.parametrize("seed", range(4))
def test_no_wave_grows_with_edge_coupling(seed):
    cells, ensemble = lognormal(3, 2, seed, sigma=3), ["single", "translations"][seed % 2]
    assert spectrum(cells, 5 + seed, None, ensemble, (5, 6), (12, 12), wave=True).is_stable


@pytest.mark.parametrize("ensemble", ["single", "mirror"])
def test_rounding_makes_no_growing_wave_of_a_triple_eigenvalue(ensemble):
    assert spectrum([[1.0]], 9, 0, ensemble, (5, 4), (30, 30), wave=True, cutoff=None).is_stable


def test_a_slow_eigenvalue_below_the_rounding_of_the_fast_ones_keeps_its_digits():
    cells = np.ones((4, 4))
    cells[:2, :2] = 1e6
    found = spectrum(cells, 6, None, "single", (3, 3), (4 * 10**6,) * 2, cutoff=None)
    assert abs(found.lattice).max() < 1e-16 * cells.max()
    assert np.nanmax(found.relative_error) < 1e-4
