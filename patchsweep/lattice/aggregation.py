"""The coarsening of a graph for multigrid: which nodes are joined, and the graph that they form.

Nodes are joined within boxes of two a side, but only across bonds that are strong for both of
them. A node that is left alone then follows its strongest bond, wherever that leads. It follows
only one, so a weak node never ties two strong regions together.
"""

import numpy as np
from scipy.sparse import coo_array

from patchsweep.lattice.arrays import Array, Floats
from patchsweep.lattice.graph import Graph, components

#: A bond is strong if it is at least this share of the strongest at either of its ends.
_STRONG = 0.25
#: About this many bonds are looked at, to see along which axes the strong ones lie.
_SAMPLED = 2**14


def coarsened(graph: Graph, anchors: Floats) -> tuple[Graph, Array]:
    """Return the coarser graph, and the node of it that each node has joined.

    `anchors` are the nodes' bonds to walls. A node that one holds fast follows no other node, since
    it would hold that one fast too.
    """
    joined, places = _joined_nodes(graph, anchors)
    return Graph(*_bonds_between(graph, joined, places.shape[1]), places), joined


def _joined_nodes(graph: Graph, anchors: Floats) -> tuple[Array, Array]:
    """Return the coarse node that each node joins, and the places of the coarse nodes."""
    strongest = graph.at_nodes(np.maximum)
    places = graph.places >> _axes_to_halve(graph, strongest)[:, None]
    tails, heads = _links_in_boxes(graph, strongest, places)
    is_free = _STRONG * anchors <= strongest
    is_free[tails] = is_free[heads] = False
    followers, leaders = _strongest_neighbours(graph, np.where(is_free, strongest, np.nan))
    size, joined = components(np.append(tails, followers), np.append(heads, leaders), graph.size)
    members = np.empty(size, int)
    members[joined] = np.arange(graph.size)
    members[joined[~is_free]] = np.flatnonzero(~is_free)  # These lie in the box that they share.
    return joined, places[:, members]


def _is_strong(tails: Array, heads: Array, bonds: Floats, strongest: Floats) -> Array:
    return np.asarray(bonds >= _STRONG * np.maximum(strongest[tails], strongest[heads]))


def _axes_to_halve(graph: Graph, strongest: Floats) -> Array:
    """Choose the axes that have their share of the strong bonds. In thin cells only one has."""
    some = slice(None, None, len(graph.bonds) // _SAMPLED | 1)
    tails, heads = graph.tails[some], graph.heads[some]
    is_strong = _is_strong(tails, heads, graph.bonds[some], strongest)
    counts = (graph.places[:, tails[is_strong]] != graph.places[:, heads[is_strong]]).sum(axis=1)
    return np.asarray(counts >= _STRONG * counts.max())


def _links_in_boxes(graph: Graph, strongest: Floats, places: Array) -> tuple[Array, Array]:
    """List the ends of the strong bonds whose two nodes have the same place."""
    boxes = np.ravel_multi_index(tuple(places), places.max(axis=1) + 1)
    is_link = np.concatenate(
        [
            (boxes[tails] == boxes[heads]) & _is_strong(tails, heads, bonds, strongest)
            for tails, heads, bonds in graph.pieces()
        ]
    )
    return graph.tails.compress(is_link), graph.heads.compress(is_link)


def _strongest_neighbours(graph: Graph, wanted: Floats) -> tuple[Array, Array]:
    """List the nodes that have a bond of their `wanted` size, and where one such bond leads."""
    neighbours = np.full(graph.size, -1, np.int32)
    for tails, heads, bonds in graph.pieces():
        for ours, theirs in (tails, heads), (heads, tails):
            found = np.flatnonzero(bonds == wanted[ours])
            neighbours[ours[found]] = theirs[found]
    nodes = np.flatnonzero(neighbours >= 0).astype(np.int32)
    return nodes, neighbours[nodes]


def _bonds_between(graph: Graph, joined: Array, size: int) -> tuple[Array, Array, Floats]:
    """Sum the bonds between each pair of coarse nodes. No digit can cancel in that."""
    parts = []
    for tails, heads, bonds in graph.pieces():
        tails, heads = joined[tails], joined[heads]
        outer = np.flatnonzero(tails != heads)
        tails, heads = tails[outer], heads[outer]
        parts.append((np.minimum(tails, heads), np.maximum(tails, heads), bonds[outer]))
    tails, heads, bonds = map(np.concatenate, zip(*parts, strict=True))
    del parts
    summed = coo_array((bonds, (tails, heads)), (size, size)).tocsr()
    del tails, heads, bonds  # At the limit of size these copies would fill the memory.
    summed = summed.tocoo(copy=True)
    return summed.row, summed.col, summed.data
