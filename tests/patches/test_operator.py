"""The one sparse operator: against a plain matrix in each dimension, and against each fast path."""

from dataclasses import replace
from itertools import product
from math import prod

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linear_sum_assignment

from patchsweep.couplings.buffer.geometry import Buffered
from patchsweep.couplings.edge.geometry import EdgeCoupled
from patchsweep.lattice.bloch import lattice_mode, line_eigenvalues
from patchsweep.lattice.medium import Medium
from patchsweep.lattice.operator import Lattice
from patchsweep.numeric.job import Initial, Schedule
from patchsweep.numeric.spectrum.in_place import of_lattice
from patchsweep.numeric.spectrum.solve import patch_eigenvalues, spectrum_of
from patchsweep.numeric.stepping.simulation import solve_simulation
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.scheme import Scheme
from tests.schemes import on_line

SIZES = (1.0, 0.5, 2.0)


def plain_matrix(scheme):
    """Patches in place on cells, written point by point. Every member is in its own coordinates."""
    cells, geometry, d = scheme.medium.values.T, scheme.geometry, len(scheme.patches)
    W, s = geometry.width, geometry.width - 2
    members = range(2 if scheme.ensemble.is_mirrored else 1)
    patches = list(product(*map(range, scheme.patches)))
    unknowns = list(product(patches, members, product(range(1, W - 1), repeat=d)))
    unit = dict(zip(unknowns, np.eye(len(unknowns)), strict=True))

    def moved(point, axis, to):
        return (*point[:axis], to, *point[axis + 1 :])

    def cell(patch, member, point):
        point = np.array(point) if geometry.has_buffers else (np.array(point) - 1) % s + 1
        return cells[
            tuple(np.multiply(patch, scheme.spacing) + (W - 1 - point if member else point))
        ]

    def u(patch, member, point, axis):
        if 0 < point[axis] < W - 1:
            return unit[patch, member, point]
        side, value = (1 if point[axis] else -1), 0
        r, nodes = side * geometry.reach / scheme.spacing[axis], (-1, 0, 1)
        for j in nodes:
            weight = prod((r - k) / (j - k) for k in nodes if k != j)
            other = moved(patch, axis, (patch[axis] + j) % scheme.patches[axis])
            if not geometry.has_buffers:
                value += weight * unit[other, member, moved(point, axis, point[axis] - side * s)]
                continue
            for each, i in product(members, range(geometry.reach, W - geometry.reach)):
                value += weight * unit[other, each, moved(point, axis, i)] / len(members)
        inside = range(1, geometry.window) if geometry.has_buffers else ()
        return value - sum(
            unit[patch, member, moved(point, axis, point[axis] - side * i)] for i in inside
        )

    def rate(patch, member, point):
        total = 0
        for axis, step in product(range(d), (-1, 1)):
            beside = moved(point, axis, point[axis] + step)
            resistance = (1 / cell(patch, member, point) + 1 / cell(patch, member, beside)) / 2
            rise = u(patch, member, beside, axis) - unit[patch, member, point]
            total += rise / resistance / SIZES[axis] ** 2
        return total

    return np.array([rate(*unknown) for unknown in unknowns])


def distance(ours, expected):
    gaps = abs(np.asarray(ours)[:, None] - expected)
    assert len(ours) == len(expected)
    return gaps[linear_sum_assignment(gaps)].max() / abs(expected).max()


def on_cells(patches, geometry, ensemble):
    spacing = (geometry.width + 1, geometry.width + 3, geometry.width + 2)[: len(patches)]
    cells = np.random.default_rng(0).lognormal(0, 1, np.multiply(patches, spacing)[::-1])
    medium = Medium(cells, SIZES[: len(patches)], repeats=False)
    return Scheme(medium, geometry, patches, spacing, Ensemble(ensemble), cutoff=1)


ON_CELLS = [
    on_cells((4, 3), Buffered(2, 1), "single"),
    on_cells((3, 4), Buffered(2, 0), "mirror"),
    on_cells((4, 3), EdgeCoupled(5), "single"),
    on_cells((3, 3, 4), EdgeCoupled(4), "single"),
    on_cells((3, 3, 3), Buffered(1, 0), "mirror"),
    on_cells((3, 3, 3), Buffered(2, 1), "single"),
]


@pytest.mark.parametrize("scheme", ON_CELLS)
def test_patches_in_place_on_cells_have_the_eigenvalues_of_the_plain_matrix(scheme):
    expected = np.linalg.eigvals(plain_matrix(scheme))
    assert (
        distance(np.linalg.eigvals(scheme.geometry.operator(scheme).matrix.toarray()), expected)
        < 1e-9
    )


@pytest.mark.parametrize("scheme", ON_CELLS)
def test_the_equations_in_fluxes_invert_the_matrix(scheme):
    for operator in scheme.geometry.operator(scheme), Lattice(scheme.medium):
        f = np.random.default_rng(1).normal(size=operator.size)
        u = operator.resolvent(0.01)(f)
        assert_allclose(operator.matrix @ u - 0.01 * u, f, atol=1e-10)


def test_the_spectrum_in_place_does_not_ask_for_the_dimension():
    scheme = ON_CELLS[2]
    slow = patch_eigenvalues(scheme).slow
    expected = sorted(np.linalg.eigvals(plain_matrix(scheme)), key=abs)[:12]
    assert distance(slow, np.array(expected)) < 1e-10
    lattice = np.linalg.eigvalsh(Lattice(scheme.medium).matrix.toarray())[::-1]
    assert_allclose(of_lattice(scheme.medium, 12), lattice[:12], atol=1e-13)


KAPPA = (0.3, 2.5, 0.7, 6)
PERIODIC = [
    on_line(KAPPA, geometry, 7, 16, Ensemble(ensemble), **others)
    for others in ({}, {"cutoff": None, "gamma": 0.6})
    for geometry, ensembles in (
        (Buffered(5, 2), "full mirror single translations"),
        (EdgeCoupled(8), "single translations"),
        (EdgeCoupled(7), "translations"),
    )
    for ensemble in ensembles.split()
]


def without_fast_path(scheme, **changes):
    general = replace(scheme, **changes)
    vars(general)["line_modes"] = None
    return general


@pytest.mark.parametrize("scheme", PERIODIC)
def test_each_coupling_s_own_spectrum_is_that_of_its_operator(scheme):
    fast, general = spectrum_of(scheme), spectrum_of(without_fast_path(scheme))
    assert_allclose(general.groups, fast.groups, rtol=1e-11)
    assert max(map(distance, general.fast, fast.fast)) < 1e-7  # Some are double eigenvalues.


@pytest.mark.parametrize("lag", [None, 0.05])
@pytest.mark.parametrize("scheme", PERIODIC[:7])
def test_each_coupling_s_own_run_is_that_of_its_operator(scheme, lag):
    schedule = Schedule(40, 4, lag if scheme.geometry.can_lag else None)
    initial = Initial("noise", np.random.default_rng(2).normal(size=scheme.length))
    fast, general = (
        solve_simulation(x, schedule, initial) for x in (scheme, without_fast_path(scheme))
    )
    assert_allclose(general.patch, fast.patch, atol=1e-9)
    assert_allclose(general.last_u, fast.last_u, atol=1e-9)


def test_the_lattice_s_own_modes_on_a_line_are_those_of_its_operator():
    medium, modes = Medium(np.array(KAPPA)), np.arange(1, 20)
    general = [lattice_mode(medium, np.array([2 * np.pi * m / 41])).eigenvalue for m in modes]
    assert_allclose(general, line_eigenvalues(medium.values, 41, modes), rtol=1e-12)


@pytest.mark.parametrize("geometry", [Buffered(2, 1), EdgeCoupled(5)])
def test_layers_have_the_same_modes_in_a_volume_as_on_a_field(geometry):
    layers, ensemble = np.array([KAPPA]), Ensemble.SINGLE
    field = Scheme(Medium(layers), geometry, (5, 5), (8, 8), ensemble)
    volume = Scheme(Medium(layers.reshape(4, 1, 1)), geometry, (5, 5, 5), (8, 8, 8), ensemble)
    flat, deep = spectrum_of(field), patch_eigenvalues(volume)
    for across, along in (1, 0), (2, 1):
        ours = deep.slow[volume.modes.index((along, 0, across))]
        assert ours == pytest.approx(flat.slow[field.modes.index((across, along))], rel=1e-11)
