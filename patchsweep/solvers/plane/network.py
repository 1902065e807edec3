"""Networks of conductances, and the elimination of their nodes without a subtraction.

A Laplacian's diagonal is never stored: each pivot is the sum of the conductances that leave its
node, as in the algorithm of Grassmann, Taksar and Heyman. So every conductance of the reduced
network has a small relative error, whatever the contrast.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]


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
    """Each box of `a` joined to its neighbour in `b`, with the nodes that they share eliminated."""
    labels = [half.part(slice(1)).labels(period)[0] for half in (a, b)]
    _, a_gone, b_gone = np.intersect1d(*labels, assume_unique=True, return_indices=True)
    a_kept, b_kept = (
        np.delete(np.arange(len(a.nodes)), a_gone),
        np.delete(np.arange(len(b.nodes)), b_gone),
    )
    a_rows, b_rows = a.conductances.take(a_gone, 1), b.conductances.take(b_gone, 1)
    outward = np.concatenate([a_rows.take(a_kept, 2), b_rows.take(b_kept, 2)], axis=2)
    inward = a_rows.take(a_gone, 2) + b_rows.take(b_gone, 2)
    leaks = _row_sums(outward)
    if not outward.size:  # The last nodes of all: earth one, which fixes the free constant.
        leaks[:, 0] = _row_sums(inward)[:, 0]
    root = inverse_root(inward, leaks)
    links = root @ outward
    joined, split = links.swapaxes(1, 2) @ links, len(a_kept)
    joined[:, :split, :split] += a.conductances.take(a_kept, 1).take(a_kept, 2)
    joined[:, split:, split:] += b.conductances.take(b_kept, 1).take(b_kept, 2)
    nodes = np.concatenate([a.nodes[a_kept], b.nodes[b_kept] + b.corners[0] - a.corners[0]])
    boxes = Networks(a.corners, nodes, joined)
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
        conductances[:, half:, half:] + back @ links,
        leaks[:, half:] + back @ (first @ leaks[:, :half]),
    )
    root[:, :half, :half], root[:, half:, half:] = first, second
    root[:, half:, :half] = second @ (back @ first)
    return root


def _row_sums(matrices: Floats) -> Floats:
    return np.asarray(np.einsum("bij->bi", matrices)[..., None])
