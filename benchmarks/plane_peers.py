"""Other ways to a field's tensor: `python -m benchmarks.plane_peers PEER FIELD.npy`.

Prints the seconds of the solver alone, without imports or assembly, and xx if it converged. Nothing
here imports patchsweep, so that TauFactor can have an environment of its own.
"""

import json
import sys
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

Cells: TypeAlias = NDArray[np.float64]
Outcome: TypeAlias = tuple[float, float | None]

_MULTIGRID_STEPS = 300
#: TauFactor takes phases, so a field with more values than this is rounded to as many.
_PHASES = 255


def differences(cells: Cells) -> tuple[Any, Cells]:
    """The drop across each bond of the field made periodic, x then y, and the bonds."""
    ny, nx = cells.shape
    x, y = (sparse.eye(k, k=1) + sparse.eye(k, k=1 - k) - sparse.eye(k) for k in (nx, ny))
    drops = sparse.vstack([sparse.kron(sparse.eye(ny), x), sparse.kron(y, sparse.eye(nx))])
    bonds = [2 / (1 / cells + 1 / np.roll(cells, -1, axis)) for axis in (1, 0)]
    return drops.tocsr(), np.ravel(bonds)


def _earthed(cells: Cells) -> tuple[Any, Cells, Any]:
    drops, bonds = differences(cells)
    drops = drops[:, 1:]
    return drops, bonds, (drops.T @ sparse.diags(bonds) @ drops).tocsc()


def _splu(cells: Cells) -> Outcome:
    *_, matrix = _earthed(cells)
    start = time.perf_counter()
    splu(matrix)
    return time.perf_counter() - start, None


def _pyamg(method: str, cells: Cells) -> Outcome:
    import pyamg

    drops, bonds, matrix = _earthed(cells)
    gradients, energies = np.eye(2).repeat(cells.size, axis=1), []
    start = time.perf_counter()
    solver = getattr(pyamg, method)(matrix.tocsr())
    for gradient in gradients:
        currents = -drops.T @ (bonds * gradient)
        # The energy's error is the square of the potential's.
        u, failed = solver.solve(
            currents, tol=1e-6, maxiter=_MULTIGRID_STEPS, accel="cg", return_info=True
        )
        if failed:
            return time.perf_counter() - start, None
        energies.append(bonds @ (drops @ u + gradient) ** 2 / cells.size)
    return time.perf_counter() - start, energies[0]


def _taufactor(cells: Cells) -> Outcome:
    """Along x alone, between fixed values and closed sides, at its default tolerance of 1 %."""
    taufactor = import_module("taufactor")
    levels = np.geomspace(cells.min(), cells.max(), _PHASES)
    labels = np.rint(np.interp(np.log(cells.T), np.log(levels), np.arange(_PHASES))).astype(int)
    phases = {int(label) + 1: float(levels[label]) for label in np.unique(labels)}
    solver = taufactor.MultiPhaseSolver(labels[..., None] + 1, phases, device="cpu")
    start = time.perf_counter()
    solver.solve(verbose=False)
    return time.perf_counter() - start, float(solver.D_eff[0]) if solver.converged else None


PEERS: dict[str, Callable[[Cells], Outcome]] = {
    "splu": _splu,
    "pyamg-classical": partial(_pyamg, "ruge_stuben_solver"),
    "pyamg-aggregation": partial(_pyamg, "smoothed_aggregation_solver"),
    "taufactor": _taufactor,
}

if __name__ == "__main__":
    print(json.dumps(PEERS[sys.argv[1]](np.load(sys.argv[2]))))
