"""A field's own tensor, by each of its solvers."""

import numpy as np
import pytest

from patchsweep.errors import RunError
from patchsweep.lattice import dissection, least_energy, tensor
from patchsweep.lattice.medium import Medium
from tests.field_media import lognormal, reference, tensor_error, two_phase
from tests.field_oracle import Plain


@pytest.fixture(params=["banded", "multigrid", "dissection", "dissection in small batches"])
def solve(request, monkeypatch):
    if request.param != "banded":
        monkeypatch.setattr(tensor, "_SMALL", 0)
    if "dissection" in request.param:
        monkeypatch.setattr(tensor, "_MOST_MULTIGRID_CONTRAST", 0)
    if "batches" in request.param:
        monkeypatch.setattr(dissection, "_BATCH", 200)
    return lambda cells, size=(1.0, 1.0): tensor.effective_tensor(Medium(np.array(cells), size))


def test_reference_values(solve):
    for case in reference("plane"):
        assert tensor_error(solve(case["cells"]), case["D2_lattice"]) < 1e-13


@pytest.mark.parametrize("shape", [(1, 1), (1, 5), (6, 1), (2, 2), (2, 9), (23, 3), (7, 6)])
def test_any_shape_of_field_and_cell(solve, shape):
    cells, size = lognormal(*shape), (25.0, 2.5)
    assert tensor_error(solve(cells, size), Plain.lattice(cells, size).closure()[1]) < 1e-13


@pytest.mark.parametrize("value", [3.0, 1e-300, 1e300])
def test_a_uniform_field_is_exact_to_rounding(solve, value):
    assert tensor_error(solve(np.full((37, 50), value), (0.3, 7.0)), value * np.eye(2)) < 1e-14


def test_layers_give_the_two_means(solve):
    layers = lognormal(1, 45, sigma=3)
    means = layers.mean(), 1 / (1 / layers).mean()
    assert tensor_error(solve(layers.repeat(38, axis=1)), np.diag(means)) < 1e-13
    assert tensor_error(solve(layers.repeat(38, axis=1).T), np.diag(means[::-1])) < 1e-13


@pytest.mark.parametrize(("side", "value"), [(1, 1.8182), (4, 2.5304), (16, 2.9305), (32, 3.0251)])
def test_a_checkerboard_rises_towards_the_geometric_mean(solve, side, value):
    cells = np.kron([[1.0, 10.0], [10.0, 1.0]], np.ones((side, side)))
    assert solve(cells).round(4).tolist() == [[value, 0], [0, value]]


@pytest.mark.parametrize("contrast", [1e6, 1e12])
@pytest.mark.parametrize("seed", range(3))
def test_strong_contrast_against_extended_precision(solve, contrast, seed):
    cells = two_phase(11, 9, contrast, seed)
    assert tensor_error(solve(cells), Plain.lattice(cells).closure()[1]) < 1e-10


@pytest.mark.parametrize("shape", [(11, 9), (2, 7)])
def test_many_periods_have_the_tensor_of_one(shape):
    cells = two_phase(*shape, 1e6)
    many = np.roll(np.tile(cells, (300 // shape[1], 300 // shape[0])), (5, 3), (0, 1))
    found = tensor.effective_tensor(Medium(many))
    assert tensor_error(found, Plain.lattice(cells).closure()[1]) < 1e-11


@pytest.mark.parametrize("contrast", [1e60, 1e308])
def test_what_has_not_converged_is_an_error(contrast):
    cells = np.full((12, 12), 1 / contrast)
    cells[2:9, 3:8] = contrast * np.random.default_rng(0).uniform(0.5, 1, (7, 5))
    with pytest.raises(RunError, match=r"did not converge.*--floor"):
        tensor.effective_tensor(Medium(cells))


@pytest.mark.parametrize(("contrast", "dissections"), [(1e6, 0), (1e16, 1)])
def test_only_a_contrast_that_needs_it_is_dissected(monkeypatch, contrast, dissections):
    made, dissect = [], dissection.Dissection
    monkeypatch.setattr(
        dissection, "Dissection", lambda x, advance: made.append(x) or dissect(x, advance)
    )
    cells = two_phase(11, 9, contrast)
    found = tensor.effective_tensor(Medium(np.tile(cells, (12, 12))))
    assert tensor_error(found, Plain.lattice(cells).closure()[1]) < 1e-10
    assert len(made) == dissections


def test_the_dissection_takes_over_if_the_multigrid_fails(monkeypatch):
    monkeypatch.setattr(least_energy, "_MAX_ROUNDS", 0)
    cells = lognormal(7, 6)
    found = tensor.effective_tensor(Medium(np.tile(cells, (20, 20))))
    assert tensor_error(found, Plain.lattice(cells).closure()[1]) < 1e-12


def test_progress_runs_to_its_end_in_small_steps():
    steps = []
    dissection.Dissection(Medium(lognormal(130, 97)), steps.append)
    assert sum(steps) == 100
    assert max(steps) <= 10
