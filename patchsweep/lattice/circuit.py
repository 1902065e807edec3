"""A box of cells between walls, as a circuit: the flows that a potential drives, and the reverse.

Along each axis there is a conductance for every face of a cell, so one more than there are cells.
The first and the last lead to the walls, and are zero where a wall is closed.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from patchsweep.lattice.arrays import Array, Floats, along
from patchsweep.lattice.chain import chain_solver
from patchsweep.lattice.graph import Graph, components
from patchsweep.lattice.medium import bond_of
from patchsweep.lattice.multigrid import Level, Multigrid, Solve, levels_of

#: Along an axis, these take the first and the last layer, all but the first, and all but the last.
ENDS, AHEAD, BEHIND = (slice(1), slice(-1, None)), slice(1, None), slice(-1)
_MOST_STEPS = 300


class Circuit:
    """Conductances for each axis, x first. Only the cells that are nodes may have any."""

    def __init__(self, conductances: list[Floats], is_node: Array) -> None:
        self.conductances, self.is_node = conductances, is_node

    def flows(self, u: Floats, walls: Sequence[Sequence[Any]] | None = None) -> Iterator[Floats]:
        """Yield the flow along each axis through every face. `walls` has u at both its ends."""
        for axis, conductances in enumerate(self.conductances):
            first, last = walls[axis] if walls else (0, 0)
            flows = np.diff(u, axis=-1 - axis, prepend=first, append=last)
            flows *= conductances
            yield np.negative(flows, out=flows)

    def outflow(self, u: Floats, walls: Sequence[Sequence[Any]] | None = None) -> Floats:
        """Return the net flow out of each cell. Differences of u come first, to keep digits."""
        outflow = np.zeros(u.shape)
        for axis, flows in enumerate(self.flows(u, walls)):
            outflow += np.diff(flows, axis=-1 - axis)
        return outflow

    def solver(self, leaks: Any, tolerance: float) -> Solve:
        """Make a function that solves outflow(u) + leaks u = currents, to a relative error.

        The error is in the norm of the energy. A solve that does not get there returns its best.
        """
        leaks = self.wall_leaks() + leaks
        if self.is_node.ndim == 1:
            return chain_solver(self.conductances[0][1:-1], leaks)
        level, cells = self._levels
        multigrid = Multigrid(level, leaks.take(cells))

        def solve(currents: Array) -> Array:
            u = np.zeros(currents.shape)
            u.ravel()[cells], _ = multigrid.solve(
                currents.take(cells), _MOST_STEPS, lambda gain, all: not gain > tolerance**2 * all
            )
            return u

        return solve

    def wall_leaks(self) -> Floats:
        """Return the conductance from each cell to the walls."""
        leaks = np.zeros(self.is_node.shape)
        for axis, conductances in enumerate(self.conductances):
            for end in ENDS:
                leaks[along(axis, end)] += conductances[along(axis, end)]
        return leaks

    def clusters(self) -> Array:
        """Number the sets of cells that bonds join. A cell that is no node gets any number."""
        numbers = np.zeros(self.is_node.shape, np.int32)
        if not all(bonds.all() for bonds in self._bonds()):
            graph = self._graph()
            _, numbers[self.is_node] = components(graph.tails, graph.heads, graph.size)
        return numbers

    def only(self, is_kept: Array) -> "Circuit":
        """Make the circuit of some whole clusters."""
        kept = [
            conductances * np.concatenate([is_kept, is_kept[along(axis, ENDS[1])]], -1 - axis)
            for axis, conductances in enumerate(self.conductances)
        ]
        return Circuit(kept, is_kept)

    @cached_property
    def _levels(self) -> tuple[Level, Array]:
        """The multigrid's levels, and the flat index of the cell that each of its nodes is."""
        level, numbers = levels_of(self._graph(), self.wall_leaks()[self.is_node])
        cells = np.empty(len(numbers), int)
        cells[numbers] = np.flatnonzero(self.is_node)
        return level, cells

    def _bonds(self) -> list[Floats]:
        return [each[along(axis, slice(1, -1))] for axis, each in enumerate(self.conductances)]

    def _graph(self) -> Graph:
        shape = self.is_node.shape
        numbers = np.cumsum(self.is_node, dtype=np.int32).reshape(shape) - 1
        are_bonds = [bonds > 0 for bonds in self._bonds()]
        tails, heads = (
            np.concatenate([numbers[along(axis, side)][x] for axis, x in enumerate(are_bonds)])
            for side in (BEHIND, AHEAD)
        )
        bonds = np.concatenate([x[used] for x, used in zip(self._bonds(), are_bonds, strict=True)])
        coordinates = np.indices(shape, np.min_scalar_type(-2 * max(shape)), sparse=True)
        places = [np.broadcast_to(x, shape)[self.is_node] for x in coordinates[::-1]]
        return Graph(tails, heads, bonds, np.array(places))


def face_conductances(through: Floats, axis: int, are_held: Sequence[bool]) -> Floats:
    """Join cells that have these conductances along an axis, and their ends to the walls.

    A wall that is held lies half a cell from the outer centres.

    >>> face_conductances(np.array([1.0, 3.0]), 0, (True, False))
    array([2. , 1.5, 0. ])
    """
    inner = bond_of(through[along(axis, BEHIND)], through[along(axis, AHEAD)], 1)
    first, last = (
        2 * held * through[along(axis, end)] for end, held in zip(ENDS, are_held, strict=True)
    )
    return np.concatenate([first, inner, last], -1 - axis)
