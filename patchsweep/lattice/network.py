"""Networks of conductances, and the elimination of their nodes without a subtraction.

A Laplacian's diagonal is never stored: each pivot is the sum of the conductances that leave its
node, as in the algorithm of Grassmann, Taksar and Heyman. So every conductance of the reduced
network has a small relative error, whatever the contrast.
"""

from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from patchsweep.lattice.arrays import Floats, Integers


class Networks(NamedTuple):
    """Boxes of one shape, each reduced to nodes on its rim. Positions are (x, y) in half cells."""

    corners: Integers  # [box, 2]
    nodes: Integers  # [node, 2], from the corner
    conductances: Floats  # [box, node, node]; the diagonal means nothing

    def part(self, boxes: slice) -> "Networks":
        return Networks(self.corners[boxes], self.nodes, self.conductances[boxes])

    def labels(self, period: Integers) -> Integers:
        """A number for each [box, node], which its periodic images share."""
        wrapped = (self.corners[:, None] + self.nodes) % period
        return np.asarray(wrapped[..., 0] + period[0] * wrapped[..., 1])


class Elimination(NamedTuple):
    """A block of a Cholesky factor, for each box: the pivot's inverse root R, and R C."""

    gone: Integers  # Labels of the nodes eliminated,
    kept: Integers  # and of those that C joins them to.
    root: Floats
    links: Floats


def join(a: Networks, b: Networks, period: Integers, record: list[Elimination] | None) -> Networks:
    """Join each box of `a` to its neighbour in `b`, and eliminate the nodes that they share."""
    ours, theirs = (half.part(slice(1)).labels(period)[0] for half in (a, b))
    _, a_gone, b_gone = np.intersect1d(ours, theirs, assume_unique=True, return_indices=True)
    kept = [
        np.delete(np.arange(len(half.nodes)), gone) for half, gone in ((a, a_gone), (b, b_gone))
    ]
    nodes = np.concatenate([a.nodes[kept[0]], b.nodes[kept[1]] + b.corners[0] - a.corners[0]])
    # In order round the rim, each half's nodes fall into a few runs, which are copied as blocks.
    order = np.arctan2(*(nodes - nodes.max(axis=0, initial=0) / 2).T).argsort(kind="stable")
    runs = list(map(_runs, kept, np.split(order.argsort(), [len(kept[0])])))
    inward = np.zeros((len(a.corners), len(a_gone), len(a_gone)))
    outward = np.empty((len(a.corners), len(a_gone), len(nodes)))
    for half, gone, blocks in zip((a, b), (a_gone, b_gone), runs, strict=True):
        rows = half.conductances.take(gone, 1)
        inward += rows.take(gone, 2)
        for old, new in blocks:
            outward[:, :, new] = rows[:, :, old]
    leaks = _row_sums(outward)
    if not outward.size:  # The last nodes of all: earth one, which fixes the free constant.
        leaks[:, 0] = _row_sums(inward)[:, 0]
    root = inverse_root(inward, leaks)
    links = root @ outward
    joined = _gram(links)
    for half, blocks in zip((a, b), runs, strict=True):
        for (old_rows, new_rows), (old, new) in product(blocks, repeat=2):
            joined[:, new_rows, new] += half.conductances[:, old_rows, old]
    boxes = Networks(a.corners, nodes[order], joined)
    if record is not None:
        record.append(Elimination(a.labels(period)[:, a_gone], boxes.labels(period), root, links))
    return boxes


def inverse_root(conductances: Floats, leaks: Floats) -> Floats:
    """Triangular R >= 0 such that R'R inverts the Laplacian of nodes that also leak to earth.

    >>> R = inverse_root(np.array([[[0, 1e20], [1e20, 0]]]), np.array([[[1.0], [3.0]]]))[0]
    >>> (R.T @ R).round(15).tolist()
    [[0.25, 0.25], [0.25, 0.25]]
    """
    size = leaks.shape[1]
    if size == 1:
        return np.asarray(1 / np.sqrt(leaks))
    half, root = size // 2, np.zeros(conductances.shape)
    across = conductances[:, :half, half:]
    first = inverse_root(conductances[:, :half, :half], leaks[:, :half] + _row_sums(across))
    links = first @ across
    back = links.swapaxes(1, 2)
    second = inverse_root(
        conductances[:, half:, half:] + _gram(links),
        leaks[:, half:] + back @ (first @ leaks[:, :half]),
    )
    root[:, :half, :half], root[:, half:, half:] = first, second
    root[:, half:, :half] = second @ (back @ first)
    return root


def _row_sums(matrices: Floats) -> Floats:
    return np.asarray(np.einsum("bij->bi", matrices)[..., None])


def _gram(links: Floats) -> Floats:
    """Return links' links. Given one array twice numpy mirrors half, which pays only if deep."""
    return links.swapaxes(1, 2) @ (links if links.shape[1] > 128 else links.copy())


def _runs(old: Integers, new: Integers) -> list[tuple[slice, slice]]:
    """Split two lists of places into the stretches over which both rise by one."""
    breaks = np.flatnonzero((np.diff(old) != 1) | (np.diff(new) != 1)) + 1
    ends = pairwise([0, *breaks, len(old)] if len(old) else [])
    return [(slice(old[i], old[j - 1] + 1), slice(new[i], new[j - 1] + 1)) for i, j in ends]
