"""Other ways to solve a field between two values: `python -m benchmarks.solvers PEER CELLS.npy`.

Each saves u, as `solve` does, and prints the inflow. Nothing here imports patchsweep.
"""

import sys

import numpy as np
from numpy.typing import NDArray

Cells = NDArray[np.float64]


def _by_sparse_lu(cells: Cells) -> Cells:
    from scipy import sparse
    from scipy.sparse.linalg import splu

    ny, nx = cells.shape
    x, y = (sparse.eye(k - 1, k, k=1) - sparse.eye(k - 1, k) for k in (nx, ny))
    drops = sparse.vstack([sparse.kron(sparse.eye(ny), x), sparse.kron(y, sparse.eye(nx))])
    pairs = (cells[:, :-1], cells[:, 1:]), (cells[:-1], cells[1:])
    bonds = np.concatenate([np.ravel(2 / (1 / behind + 1 / ahead)) for behind, ahead in pairs])
    first, last = (np.ravel(2 * cells * (np.arange(nx) == end)) for end in (0, nx - 1))
    matrix = drops.T @ sparse.diags(bonds) @ drops + sparse.diags(first + last)
    return np.asarray(splu(matrix.tocsc()).solve(first))


def _by_fipy(cells: Cells) -> Cells:
    import fipy

    mesh = fipy.Grid2D(nx=cells.shape[1], ny=cells.shape[0])
    u, kappa = fipy.CellVariable(mesh, value=0.0), fipy.CellVariable(mesh, value=cells.ravel())
    u.constrain(1.0, mesh.facesLeft)
    u.constrain(0.0, mesh.facesRight)
    fipy.DiffusionTerm(kappa.harmonicFaceValue).solve(u)
    return np.asarray(u.value)


if __name__ == "__main__":
    field = np.load(sys.argv[2])
    solution = {"splu": _by_sparse_lu, "FiPy": _by_fipy}[sys.argv[1]](field).reshape(field.shape)
    np.save("u.npy", solution)
    print(2 * field[:, 0] @ (1 - solution[:, 0]))
