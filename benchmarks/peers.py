"""Other ways to a tensor: `python -m benchmarks.peers PEER CELLS.npy`.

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
from scipy.ndimage import label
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


def _pyamg_between_walls(cells: Cells) -> Outcome:
    """Solve a volume along x by the classical solver, without the pores that carry nothing."""
    import pyamg

    clusters, _ = label(cells)
    is_node = np.isin(clusters, np.intersect1d(clusters[..., 0], clusters[..., -1])) & (cells > 0)
    numbers = np.where(is_node, np.cumsum(is_node).reshape(cells.shape) - 1, -1)
    rows = [np.moveaxis(numbers, axis, 0) for axis in range(3)]
    ends = np.hstack([[row[:-1].ravel(), row[1:].ravel()] for row in rows])
    tails, heads = ends[:, ends.min(axis=0) >= 0]
    kappa, x, length = cells[is_node], np.nonzero(is_node)[2], cells.shape[2]
    one = sparse.eye(len(kappa), format="csr")
    drops, bonds = one[heads] - one[tails], 2 / (1 / kappa[tails] + 1 / kappa[heads])
    leaks, walls = 2 * kappa * (x % (length - 1) == 0), length * (x > 0)
    matrix = (drops.T @ sparse.diags(bonds) @ drops + sparse.diags(leaks)).tocsr()
    start = time.perf_counter()
    u, failed = pyamg.ruge_stuben_solver(matrix).solve(
        leaks * walls, tol=1e-9, maxiter=_MULTIGRID_STEPS, accel="cg", return_info=True
    )
    seconds = time.perf_counter() - start
    energy = bonds @ (drops @ u) ** 2 + leaks @ (u - walls) ** 2
    return seconds, None if failed else energy / cells.size


def _taufactor(cells: Cells) -> Outcome:
    """Along x alone, between fixed values and closed sides, at its default tolerance of 1 %."""
    taufactor, cells = import_module("taufactor"), np.ascontiguousarray(np.atleast_3d(cells.T))
    if cells.all():
        levels = np.geomspace(cells.min(), cells.max(), _PHASES)
        labels = np.rint(np.interp(np.log(cells), np.log(levels), np.arange(_PHASES))).astype(int)
        phases = {int(phase) + 1: float(levels[phase]) for phase in np.unique(labels)}
        solver = taufactor.MultiPhaseSolver(labels + 1, phases, device="cpu")
    else:
        solver = taufactor.Solver(cells, device="cpu")
    start = time.perf_counter()
    solver.solve(verbose=False)
    return time.perf_counter() - start, float(solver.D_eff[0]) if solver.converged else None


PEERS: dict[str, Callable[[Cells], Outcome]] = {
    "splu": _splu,
    "pyamg-classical": partial(_pyamg, "ruge_stuben_solver"),
    "pyamg-aggregation": partial(_pyamg, "smoothed_aggregation_solver"),
    "pyamg-walls": _pyamg_between_walls,
    "taufactor": _taufactor,
}

if __name__ == "__main__":
    print(json.dumps(PEERS[sys.argv[1]](np.load(sys.argv[2]))))
