"""The solver that works patch by patch, against a direct one."""

import numpy as np
import pytest
from scipy.sparse import eye_array
from scipy.sparse.linalg import spsolve

from patchsweep import RunError
from patchsweep.models import factors
from tests.models import toolbox


@pytest.fixture(autouse=True)
def never_direct(monkeypatch):
    monkeypatch.setitem(factors._QUICK, 2, 0)


def shifted(N, patches, shift=1, **size):
    system = toolbox.plane(N).on_patches(patches, **size)
    matrix = shift * eye_array(system.start.size) - system.jacobian(0, system.start)
    return matrix.tocsc(), system._equations.placing


@pytest.mark.parametrize(
    ("shift", "size"), [(0, {"n": 7, "b": 1}), (30 + 9j, {"coupling": "edge"}), (1, {"n": 4})]
)
def test_it_equals_a_direct_solve(shift, size, monkeypatch):
    monkeypatch.setitem(factors._BEARABLE, 2, 0)
    matrix, placing = shifted(600, (4, 3), shift, **size)
    right = np.random.default_rng(0).normal(size=placing.size).astype(matrix.dtype)
    direct = spsolve(matrix, right)
    assert (
        abs(factors.factorised(matrix, placing, 1e-10)(right) - direct).max()
        < 1e-8 * abs(direct).max()
    )


def test_the_preconditioner_improves_as_the_patches_part():
    errors = []
    for N in 601, 6001:
        matrix, placing = shifted(N, 5, coupling="edge")
        direct = spsolve(matrix, right := np.ones(placing.size))
        errors.append(
            abs(
                factors.factorised(matrix, placing, None)(right) / direct.max()
                - direct / direct.max()
            ).max()
        )
    assert errors[1] < errors[0] / 5


def test_a_stalled_iteration_ends_in_a_direct_solve_or_an_error(monkeypatch):
    monkeypatch.setattr(factors, "_MOST_ITERATIONS", 1)
    matrix, placing = shifted(100, 5, coupling="edge")
    right = np.ones(placing.size)
    assert factors.factorised(matrix, placing, 1e-10)(right) == pytest.approx(
        spsolve(matrix, right)
    )
    monkeypatch.setitem(factors._BEARABLE, 2, 0)
    with pytest.raises(RunError, match="too strongly coupled"):
        factors.factorised(matrix, placing, 1e-10)(right)


@pytest.mark.parametrize("method", ["BDF", "Radau"])
def test_scipys_solvers_use_it(method, monkeypatch):
    system, solves, solve = toolbox.plane(600).on_patches(3, n=2), [], factors._ByPatch.solve
    monkeypatch.setattr(factors._ByPatch, "solve", lambda *given: solves.append(1) or solve(*given))
    by_patch = system.integrate(1e-4, method, tolerance=1e-3).u
    assert solves
    monkeypatch.setitem(factors._QUICK, 2, np.inf)
    direct = system.integrate(1e-4, method, tolerance=1e-3).u
    assert abs(by_patch - direct).max() < 1e-3 * direct.max()
