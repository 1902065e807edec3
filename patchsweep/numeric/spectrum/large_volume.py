"""The slowest eigenvalues of a large volume's lattice, by LOBPCG with the multigrid.

Arnoldi's method needs each solve to be exact, which takes dozens of the multigrid's steps. This
takes two, and so is several times as quick. It is not as sure, and says when it has failed.
"""

import warnings

import numpy as np
from scipy.sparse import diags_array
from scipy.sparse.linalg import lobpcg

from patchsweep.lattice.arrays import Array, Floats
from patchsweep.lattice.definite import roughly
from patchsweep.lattice.operator import Lattice
from patchsweep.progress import Advance

#: Eigenvalues come in clusters, and those that are wanted converge slowly if a cluster is cut.
_SPARE = 6
_STEPS_IN_A_ROUND, _MOST_ROUNDS = 5, 12
#: The search ends when each residual adds less than this share to its eigenvalue.
_LEFT = 1e-10


def slowest_of_volume(lattice: Lattice, count: int, rate: float, advance: Advance) -> Floats | None:
    """Find `count` eigenvalues after the zero, or return None. `rate` is about the slowest."""
    solve = roughly(-lattice.matrix, rate, lattice.medium.shape)
    fluxes = diags_array(lattice.bonds / -rate)

    def apply(block: Array) -> Array:
        return np.asarray(lattice.divergence @ (fluxes @ (lattice.rises @ block)))

    def precondition(block: Array) -> Array:
        advance(block.shape[1])
        return np.column_stack([solve(rate * f) for f in np.ascontiguousarray(block.T)])

    modes = precondition(np.random.default_rng(0).normal(size=(lattice.size, count + _SPARE)))
    settings = {"Y": np.ones((lattice.size, 1)), "tol": 1e-7, "maxiter": _STEPS_IN_A_ROUND}
    for _ in range(_MOST_ROUNDS):
        # It warns that the spare eigenvalues have not converged, and they need not.
        with warnings.catch_warnings(action="ignore"):
            try:
                values, modes = lobpcg(apply, modes, M=precondition, largest=False, **settings)
            except (ValueError, np.linalg.LinAlgError):
                return None
        wanted = values.argsort()[:count]
        residuals = apply(modes[:, wanted]) - modes[:, wanted] * values[wanted]
        if ((residuals * precondition(residuals)).sum(axis=0) < _LEFT * values[wanted]).all():
            return np.asarray(-rate * values[wanted])
    return None
