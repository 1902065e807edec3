"""A library's failure to converge is never a traceback."""

import numpy as np
import pytest
from scipy.sparse.linalg import ArpackNoConvergence

from patchsweep import RunError, solve_spectrum
from patchsweep.numeric.spectrum.eigen import _dominant_pair

NOISE = np.random.default_rng(0).uniform(1, 2, 400)


def failing(error):
    def solver(*_, **__):
        raise error

    return solver


ARPACK = failing(ArpackNoConvergence("No convergence", [], []))


@pytest.mark.parametrize(
    ("solver", "failure", "medium"),
    [
        ("patchsweep.lattice.bloch.eigsh", ARPACK, {"kappa": NOISE[:144].reshape(12, 12)}),
        ("patchsweep.lattice.arnoldi.eigsh", ARPACK, {"sample": NOISE}),
        ("numpy.linalg.eigvals", failing(np.linalg.LinAlgError("failed")), {"kappa": [1, 2]}),
    ],
)
def test_it_is_an_error_that_names_a_mend(monkeypatch, solver, failure, medium):
    monkeypatch.setattr(solver, failure)
    with pytest.raises(RunError, match=r"did not converge.*patches"):
        solve_spectrum(**medium, n=2, b=0, ensemble="mirror", patches=5, spacing=48)


def test_a_dense_matrix_falls_back_on_the_dense_solver(monkeypatch):
    monkeypatch.setattr("patchsweep.numeric.spectrum.eigen.eigs", ARPACK)
    value, vector = _dominant_pair(np.diag(np.linspace(1, 2, 50)), is_hermitian=False)
    assert (value, abs(vector).argmax()) == (2, 49)
