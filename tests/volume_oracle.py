"""The tensor of a field or a volume by a direct solve. This shares nothing with the product."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu


def direct_tensor(cells, cell_size=None, is_periodic=True):
    """`cells` is one array, or a list with one for each axis. Between walls, only the diagonal."""
    arrays = cells if isinstance(cells, list) else [cells] * cells.ndim
    size, axes = np.array(cell_size or [1] * len(arrays), float), range(len(arrays))
    if is_periodic:
        return _least_energy(arrays, size, None)
    return np.diag([_least_energy(arrays, size, axis)[axis, axis] for axis in axes])


def _least_energy(arrays, size, walled):
    """Both walls of the axis `walled` are one more node, a whole length apart from itself."""
    count = arrays[0].size
    numbers, links = np.arange(count).reshape(arrays[0].shape), []
    for axis, kappa in enumerate(arrays):
        here, k = (np.moveaxis(x, -1 - axis, 0) for x in (numbers, kappa))
        there, beyond = np.roll(here, -1, 0), np.roll(k, -1, 0)
        bonds = 2 * k * beyond / np.where(k + beyond, k + beyond, 1) / size[axis] ** 2
        step, kept = size * (np.arange(len(size)) == axis), slice(None if walled is None else -1)
        links.append((here[kept], there[kept], bonds[kept], step))
        if axis == walled:
            wall = np.full_like(here[0], count)
            links.append((wall, here[0], 2 * k[0] / size[axis] ** 2, step / 2))
            links.append((here[-1], wall, 2 * k[-1] / size[axis] ** 2, step / 2))
    tails, heads, bonds = (np.concatenate([link[i].ravel() for link in links]) for i in range(3))
    steps = np.concatenate([np.tile(link[3], (link[0].size, 1)) for link in links])
    tails, heads, bonds, steps = (x[bonds > 0] for x in (tails, heads, bonds, steps))
    one = sparse.eye(count + 1, format="csr")
    drops = one[heads] - one[tails]
    laplacian = drops.T @ sparse.diags(bonds) @ drops
    _, pinned = np.unique(connected_components(laplacian)[1], return_index=True)
    drops = drops[:, np.setdiff1d(np.arange(count + 1), pinned)]
    if drops.shape[1]:
        matrix = (drops.T @ sparse.diags(bonds) @ drops).tocsc()
        solve = splu(matrix, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}).solve
        for _ in range(2):
            steps = steps - drops @ solve(drops.T @ (bonds[:, None] * steps))
    return steps.T @ (bonds[:, None] * steps) / count
