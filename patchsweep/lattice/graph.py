"""A medium's conducting cells as a graph: numbered nodes, and a list of the bonds between them."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from patchsweep.lattice.arrays import Array, Floats

#: Bonds are handled this many at a time, which spares memory and stays in the processor's cache.
_PIECE = 2**16


class Graph(NamedTuple):
    """Bond k joins the nodes tails[k] and heads[k]. Two nodes may have several bonds."""

    tails: Array
    heads: Array
    bonds: Floats
    #: The whole-number coordinates of the nodes, as [axis, node].
    places: Array

    @property
    def size(self) -> int:
        return int(self.places.shape[1])

    def pieces(self) -> Iterator[tuple[Array, Array, Floats]]:
        """Yield the tails, heads and bonds, a few at a time."""
        for start in range(0, len(self.bonds) or 1, _PIECE):
            piece = slice(start, start + _PIECE)
            yield self.tails[piece].astype(int), self.heads[piece].astype(int), self.bonds[piece]

    def at_nodes(self, combine: np.ufunc) -> Floats:
        """Combine the bonds that meet at each node, as by np.add or np.maximum."""
        combined = np.zeros(self.size)
        for tails, heads, bonds in self.pieces():
            combine.at(combined, tails, bonds)
            combine.at(combined, heads, bonds)
        return combined

    def renumber(self, numbers: Array) -> None:
        """Give node i the number numbers[i], in place. Each tail is then below its head."""
        for start, (tails, heads, _) in zip(count(0, _PIECE), self.pieces()):
            piece, ends = slice(start, start + _PIECE), (numbers[tails], numbers[heads])
            self.tails[piece], self.heads[piece] = np.minimum(*ends), np.maximum(*ends)
        for along in self.places:
            along[numbers] = along.copy()

    def put_first(self, is_first: Array) -> None:
        """Move some of the bonds to the start of the list, in place."""
        first = np.count_nonzero(is_first)
        early, late = np.flatnonzero(~is_first[:first]), first + np.flatnonzero(is_first[first:])
        for listed in self.tails, self.heads, self.bonds:
            listed[early], listed[late] = listed[late], listed[early]


def components(tails: Array, heads: Array, size: int) -> tuple[int, Array]:
    """Count the sets of nodes that these links join, and give each node the number of its set.

    >>> components(np.array([0]), np.array([2]), 3)
    (2, array([0, 1, 0], dtype=int32))
    """
    links = coo_array((np.ones(len(tails), bool), (tails, heads)), (size, size))
    found: tuple[int, Array] = connected_components(links.tocsr(), directed=False)
    return found
