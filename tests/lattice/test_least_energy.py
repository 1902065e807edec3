"""The tensor by multigrid, with solids and walls, against direct solves and theorems."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchsweep.errors import RunError
from patchsweep.lattice import least_energy, multigrid
from patchsweep.lattice.clusters import Clusters
from patchsweep.lattice.medium import Medium
from patchsweep.lattice.tensor import effective_tensor
from tests.field_media import tensor_error, two_phase
from tests.oracle import reference
from tests.volume_oracle import direct_tensor

RANDOM = np.random.default_rng(21)
SHAPE = (15, 16, 17)
both_boundaries = pytest.mark.parametrize("is_periodic", [True, False], ids=["periodic", "walls"])
HARD = {
    "pores near their threshold": (1.0 * (RANDOM.random((29, 30, 32)) < 0.34), None),
    "two phases, mostly weak": (1 + 1e6 * (RANDOM.random(SHAPE) < 0.28), None),
    "two phases, mostly strong": (1 + 1e6 * (RANDOM.random(SHAPE) < 0.6), None),
    "islands at 1e12": (1 + 1e12 * (RANDOM.random(SHAPE) < 0.1), None),
    "lognormal": (RANDOM.lognormal(0, 3, SHAPE), None),
    "thin cells": (RANDOM.lognormal(0, 1, SHAPE), (25, 10, 0.5)),
    "directions": (
        [RANDOM.lognormal(0, 2, SHAPE) * (RANDOM.random(SHAPE) < 0.8) for _ in "xyz"],
        None,
    ),
    "a slab": (RANDOM.lognormal(0, 2, (2, 41, 40)), None),
}


@pytest.fixture
def many_levels(monkeypatch):
    """Small media then pass through as many levels as large ones do."""
    monkeypatch.setattr(multigrid, "_MOST_FACTORISED", 150)


@pytest.mark.parametrize("case", reference("volumes.jsonl"))
def test_reference_values(case):
    medium = Medium(list(np.array(case["cells"])), case["cell_size"] or ())
    assert effective_tensor(medium) == pytest.approx(np.array(case["periodic"]), abs=1e-13)
    assert effective_tensor(medium, False).diagonal() == pytest.approx(
        case["fixed"], rel=1e-13, abs=0
    )


@both_boundaries
@pytest.mark.parametrize(("cells", "size"), HARD.values(), ids=HARD)
def test_hard_volumes_against_a_direct_solve(cells, size, is_periodic, many_levels):
    found = effective_tensor(Medium(cells, size or ()), is_periodic)
    assert tensor_error(found, direct_tensor(cells, size, is_periodic)) < 1e-7


@both_boundaries
@pytest.mark.parametrize("solid", [0, 1e-6, 1e-12])
def test_a_field_keeps_ten_digits(solid, is_periodic, many_levels):
    cells = np.where(np.random.default_rng(1).random((50, 61)) < 0.66, 1, solid)
    found = least_energy.tensor_by_multigrid(Medium(cells), is_periodic, lambda _: None)
    assert tensor_error(found, direct_tensor(cells, None, is_periodic)) < 1e-11


def test_walls_are_the_periodic_field_mirrored():
    """The mirrored field goes to the dissection, here with a diffusivity for each direction."""
    cells = [two_phase(61, 55, 1e9, seed) for seed in (0, 1)]
    mirrored = [np.pad(x, [(0, side) for side in x.shape], "symmetric") for x in cells]
    between_walls = effective_tensor(Medium(cells, (2, 1)), is_periodic=False)
    assert tensor_error(between_walls, effective_tensor(Medium(mirrored, (2, 1)))) < 1e-10


@given(
    shape=st.lists(st.integers(1, 6), min_size=2, max_size=3),
    porosity=st.sampled_from([0, 0.4, 0.6, 0.8]),
    is_directional=st.booleans(),
    is_periodic=st.booleans(),
    seed=st.integers(0, 999),
)
def test_any_small_medium_and_its_blocked_axes(shape, porosity, is_directional, is_periodic, seed):
    random = np.random.default_rng(seed)
    cells = [random.lognormal(size=shape) * (random.random(shape) < porosity) for _ in shape]
    cells = cells if is_directional else cells[0]
    size = tuple(random.uniform(0.5, 2, len(shape)))
    found, known = (
        effective_tensor(Medium(cells, size), is_periodic),
        direct_tensor(cells, size, is_periodic),
    )
    assert found == pytest.approx(known, abs=1e-13)
    clusters = Clusters(Medium(cells))
    percolates = (clusters.winds if is_periodic else clusters.spans).any(axis=1)
    assert percolates.tolist() == found.any(axis=1).tolist() == (known.diagonal() > 1e-20).tolist()


def test_a_path_may_wind_twice_before_it_closes():
    cells = np.zeros((12, 6))
    for step in range(12):
        cells[[step, (step + 1) % 12], step % 6] = 1
    # One chain of 24 bonds advances by 12 cells each way.
    assert effective_tensor(Medium(cells)) == pytest.approx(np.full((2, 2), 12**2 / 24 / 72))


@both_boundaries
@pytest.mark.parametrize("value", [0.3, 1e-60, 1e60])
def test_a_uniform_volume_is_exact_to_rounding(value, is_periodic):
    found = effective_tensor(Medium(np.full(SHAPE, value), (0.3, 7, 2)), is_periodic)
    assert tensor_error(found, value * np.eye(3)) < 1e-15


@both_boundaries
def test_layers_give_the_two_means(is_periodic):
    layers = np.random.default_rng(0).lognormal(0, 3, (15, 1, 1))
    means = layers.mean(), layers.mean(), 1 / (1 / layers).mean()
    found = effective_tensor(Medium(layers * np.ones(SHAPE)), is_periodic)
    assert tensor_error(found, np.diag(means)) < 1e-8


def test_many_separate_channels():
    cells = np.zeros((70, 70, 5))
    cells[::2, ::2] = 1
    assert effective_tensor(Medium(cells), False).diagonal().tolist() == [0.25, 0, 0]


def test_steps_do_not_multiply_with_the_size(monkeypatch):
    steps, solve = [], multigrid.Multigrid.solve

    def counted(self, currents, most, is_enough=None):
        return solve(
            self, currents, most, is_enough and (lambda *x: steps.append(1) or is_enough(*x))
        )

    monkeypatch.setattr(multigrid.Multigrid, "solve", counted)
    cells = 1 + 1e6 * (np.random.default_rng(0).random((32, 32, 32)) < 0.3)
    effective_tensor(Medium(cells), is_periodic=False)
    assert 3 * 10 < len(steps) < 3 * 45


def test_threads_change_no_bit_and_progress_rises(monkeypatch):
    medium, told = Medium(HARD["pores near their threshold"][0]), []
    alone = effective_tensor(medium)
    monkeypatch.setattr(least_energy, "_THREADED", (0, 10**9))
    monkeypatch.setattr(least_energy, "allowed_threads", lambda: 2)
    assert least_energy.tensor_by_multigrid(medium, True, told.append).tobytes() == alone.tobytes()
    assert sum(told) == 100
    assert min(told) >= 0


def test_what_has_not_converged_is_an_error(monkeypatch):
    with pytest.raises(RunError, match=r"volume's tensor did not converge.*--floor"):
        effective_tensor(Medium(1 + 1e30 * (np.random.default_rng(0).random((8, 8, 8)) < 0.2)))
    monkeypatch.setattr(least_energy, "_MAX_STEPS", 1)
    with pytest.raises(RunError, match="did not converge"):
        effective_tensor(Medium(HARD["lognormal"][0]))
