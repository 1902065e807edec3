"""The periodic tensors of many small patches at once: a fast path behind `effective_tensor`.

A small patch costs the general solver little but its set-up. Here conjugate gradients run on a
whole stack of them, scaled by the diagonal. A patch's energy exceeds its least by at most |r|^2
over its Laplacian's least positive eigenvalue, which proves when it has converged.
"""

from collections.abc import Sequence

import numpy as np

from patchsweep.lattice.arrays import Array, Floats
from patchsweep.lattice.medium import Medium, bond_of

#: Past this side the steps are too many, and the general solver is the quicker.
MOST_SIDE = 20
_TOLERANCE, _MOST_STEPS = 1e-9, 250
#: Past this contrast the steps would run out.
_MOST_CONTRAST = 1e4


def can_be_stacked(patch: Medium) -> bool:
    least, most = patch.extremes
    is_small = not patch.is_line and max(patch.shape) <= MOST_SIDE
    return is_small and patch.has_equal_cells and most < _MOST_CONTRAST * least


def stacked_tensors(patches: Sequence[Medium]) -> Floats:
    """Return D2 as [patch, axis, axis], for patches of one shape. It is NaN where it is unproven.

    >>> stacked_tensors([Medium(np.array([[1.0, 3.0]]))]).round(12).tolist()
    [[[1.5, 0.0], [0.0, 2.0]]]
    """
    shape, axes = patches[0].shape, range(patches[0].dimensions)
    sizes = np.transpose([patch.cell_size for patch in patches])
    # Arrays are [z, y, x, patch], so that every step works on long runs of memory.
    kappas = [np.stack([patch.along(axis) for patch in patches], -1) for axis in axes]
    bonds = [bond_of(k, np.roll(k, -1, -2 - a), 1) / sizes[a] ** 2 for a, k in enumerate(kappas)]
    weakest = [each.reshape(-1, len(patches)).min(axis=0) for each in bonds]
    gaps = [4 * np.sin(np.pi / max(n, 2)) ** 2 * x for n, x in zip(shape, weakest, strict=True)]
    drops = []
    for axis in axes:
        corrector = _corrector(bonds, axis, np.min(gaps, axis=0), weakest[axis])
        drops.append([np.roll(corrector, -1, -2 - a) - corrector + (a == axis) for a in axes])
    energies = [
        [sum(_dot(bonds[a] * ours[a], theirs[a]) for a in axes) for theirs in drops]
        for ours in drops
    ]
    tensors: Floats = np.array(energies) * sizes * sizes[:, None] / patches[0].size
    return np.moveaxis(tensors, -1, 0)


def _corrector(bonds: list[Floats], axis: int, gap: Floats, weakest: Floats) -> Floats:
    """Solve for a rise of one a cell along an axis. Its energy is at least that of `weakest`."""
    diagonal = sum(each + np.roll(each, 1, -2 - a) for a, each in enumerate(bonds))
    residual = bonds[axis] - np.roll(bonds[axis], 1, -2 - axis)
    goal = _TOLERANCE * gap * weakest * residual[..., 0].size
    u, direction = np.zeros_like(residual), residual / diagonal
    slope = _dot(residual, direction)
    for _ in range(_MOST_STEPS):
        if not (is_open := _dot(residual, residual) > goal).any():
            return u
        outflow = diagonal * direction
        for a, each in enumerate(bonds):
            outflow -= each * np.roll(direction, -1, -2 - a)
            outflow -= np.roll(each * direction, 1, -2 - a)
        length = _ratio(slope, _dot(direction, outflow), is_open)
        u += length * direction
        residual -= length * outflow
        scaled = residual / diagonal
        slope, before = _dot(residual, scaled), slope
        direction = scaled + _ratio(slope, before, is_open) * direction
    return np.where(is_open, np.nan, u)


def _dot(first: Floats, second: Floats) -> Floats:
    count = first.shape[-1]
    return np.asarray(np.einsum("ip,ip->p", first.reshape(-1, count), second.reshape(-1, count)))


def _ratio(above: Floats, below: Floats, is_open: Array) -> Floats:
    return np.asarray(
        np.divide(above, below, out=np.zeros_like(above), where=is_open & (below > 0))
    )
