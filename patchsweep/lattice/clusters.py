"""The clusters of cells that conduct, and which of them lead across the medium.

The *seam* of an axis is the set of bonds from its last cells to its first, which exist only when
the medium is made periodic. A cluster *spans* an axis if it reaches both ends without any seam,
and so carries flux between walls. It *winds* round an axis if a path through the seams leads to
a copy of the cluster further along that axis, and so carries flux in the periodic medium.
"""

from collections import defaultdict
from functools import cached_property
from operator import add, sub
from typing import NamedTuple, TypeAlias

import numpy as np

from patchsweep.lattice.arrays import Array, Floats, along
from patchsweep.lattice.graph import Graph, components
from patchsweep.lattice.medium import Medium, bond_of

#: A number of whole periods along each axis.
Shift: TypeAlias = tuple[int, ...]


class Wall(NamedTuple):
    """The nodes that touch a wall, and their bonds to it across half a cell."""

    nodes: Array
    bonds: Floats


class Conductor(NamedTuple):
    """The clusters that carry flux along any axis. The rest of a medium plays no part."""

    graph: Graph
    #: Whether each [axis, node] is in a cluster that carries flux along that axis.
    carries: Array
    #: For each axis the first and the last wall, or none if the medium is made periodic.
    walls: list[list[Wall]]


class Clusters:
    """The clusters of a medium. Its nodes are the cells that conduct, with x varying fastest."""

    def __init__(self, medium: Medium) -> None:
        self._medium, self._axes = medium, range(medium.dimensions)
        self._is_node = medium.values > 0
        self._numbers = np.cumsum(self._is_node, dtype=np.int32).reshape(self._is_node.shape) - 1
        self._inner = [self._links(axis, slice(-1), slice(1, None)) for axis in self._axes]
        self._seams = [self._links(axis, slice(-1, None), slice(1)) for axis in self._axes]
        size = int(self._numbers.flat[-1]) + 1
        self._count, self._cluster_of = 1, np.zeros(size, np.int32)
        if medium.has_zeros:
            tails, heads = map(np.concatenate, zip(*self._inner, strict=True))
            self._count, self._cluster_of = components(tails, heads, size)

    @cached_property
    def spans(self) -> Array:
        """Whether each [axis, cluster] reaches from one end of the axis to the other."""
        touches = np.zeros((2, len(self._axes), self._count), bool)
        for axis in self._axes:
            for end, wall in enumerate(self._walls(axis)):
                touches[end, axis, self._cluster_of[wall.nodes]] = True
        return np.asarray(touches.all(axis=0))

    @cached_property
    def winds(self) -> Array:
        """Whether each [axis, cluster] is joined to a copy of itself further along the axis."""
        ways: dict[int, list[tuple[int, Shift]]] = defaultdict(list)
        for axis, ends in enumerate(self._seams):
            on, back = (tuple(sign * (i == axis) for i in self._axes) for sign in (1, -1))
            for last, first in set(zip(*(self._cluster_of[x].tolist() for x in ends), strict=True)):
                ways[last].append((first, on))
                ways[first].append((last, back))
        winds = np.zeros((len(self._axes), self._count), bool)
        shifts: dict[int, Shift] = {}
        for start in (cluster for cluster in ways if cluster not in shifts):
            # Walk through the seams. A cluster that is met again with another shift is a copy.
            joined, loops, shifts[start] = [start], set(), (0,) * len(self._axes)
            for cluster in joined:
                for other, step in ways[cluster]:
                    if other not in shifts:
                        joined.append(other)
                    shift = tuple(map(add, shifts[cluster], step))
                    loops.add(tuple(map(sub, shift, shifts.setdefault(other, shift))))
            winds[:, joined] = [[any(along)] for along in zip(*loops, strict=True)]
        return winds

    def conductor(self, is_periodic: bool) -> Conductor:
        """Gather the clusters that carry flux, in the periodic medium or between walls."""
        medium, carrying = self._medium, self.winds if is_periodic else self.spans
        is_kept = np.logical_or.reduce(carrying)[self._cluster_of]
        numbers, cells = np.cumsum(is_kept, dtype=np.int32) - 1, self._is_node.copy()
        cells[self._is_node] = is_kept
        tails, heads, bonds = [], [], []
        for axis, size in enumerate(medium.cell_size):
            kappa = medium.along(axis)[cells]
            for links in [self._inner, self._seams][: 1 + is_periodic]:
                is_used = is_kept[links[axis][0]]
                behind, ahead = (numbers[nodes[is_used]] for nodes in links[axis])
                tails.append(behind)
                heads.append(ahead)
                bonds.append(bond_of(kappa[behind], kappa[ahead], size))
        kind = np.min_scalar_type(-2 * max(medium.shape))
        places = [
            np.broadcast_to(x, cells.shape)[cells] for x in np.indices(cells.shape, kind, True)
        ]
        graph = Graph(_joined(tails), _joined(heads), _joined(bonds), np.array(places[::-1]))
        walls: list[list[Wall]] = [[] for _ in self._axes]
        for axis in () if is_periodic else self._axes:
            for nodes, to_wall in self._walls(axis):
                is_used = carrying[axis, self._cluster_of[nodes]]
                walls[axis].append(Wall(numbers[nodes[is_used]], to_wall[is_used]))
        return Conductor(graph, carrying[:, self._cluster_of[is_kept]], walls)

    def _links(self, axis: int, behind: slice, ahead: slice) -> tuple[Array, Array]:
        """List the nodes at either end of each bond between these two stretches of an axis."""
        tails, heads = (along(axis, stretch) for stretch in (behind, ahead))
        kappa = self._medium.along(axis)
        is_bond = (kappa[tails] > 0) & (kappa[heads] > 0)
        return self._numbers[tails][is_bond], self._numbers[heads][is_bond]

    def _walls(self, axis: int) -> list[Wall]:
        walls = []
        for end in (along(axis, 0), along(axis, -1)):
            kappa = self._medium.along(axis)[end]
            bonds = 2 * kappa[kappa > 0] / self._medium.cell_size[axis] ** 2
            walls.append(Wall(self._numbers[end][kappa > 0], bonds))
        return walls


def _joined(parts: list[Array]) -> Array:
    """Join arrays, and let go of the parts, since at the limit of size they fill the memory."""
    whole = np.concatenate(parts)
    parts.clear()
    return whole
