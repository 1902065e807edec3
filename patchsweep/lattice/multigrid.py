"""Multigrid for the Laplacian of a graph whose nodes may also leak to earth.

On each level the nodes are coloured as a chessboard is. No two red nodes are bonded, so they are
eliminated exactly, and conjugate gradients run on the black ones. Their preconditioner is the
diagonal plus a correction from the next level, which is itself solved by two such steps. That is
the K-cycle of Notay and Vassilevski. The last level is factorised.

The levels depend only on the bonds, so they serve any leaks, and so every direction between walls.
"""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, TypeAlias

import numpy as np
from scipy.sparse import coo_array, csc_array, diags_array
from scipy.sparse.linalg import splu

from patchsweep.lattice.aggregation import coarsened
from patchsweep.lattice.arrays import EPSILON, Array, Floats, Sparse
from patchsweep.lattice.graph import Graph, components

Solve: TypeAlias = Callable[[Array], Array]
#: Is told the energy that the last step gained, and that all the steps did.
IsEnough: TypeAlias = Callable[[float, float], bool]

#: A graph of up to this many bonds is factorised.
_MOST_FACTORISED = 6000
#: Joined nodes move as one, which makes the coarse level too stiff by about this factor.
_STIFFNESS = 1.6
#: The next level is visited twice if it is smaller by this factor, so that work stays linear.
_SHRINKAGE_FOR_TWO = 2.5
#: A level that keeps more than this share of its nodes is hardly bonded, and factorises quickly.
_STALLED = 0.8


def factorised(matrix: Sparse) -> Solve:
    """Factorise a positive definite matrix, which needs no pivoting."""
    symmetric = {"permc_spec": "MMD_AT_PLUS_A", "options": {"SymmetricMode": True}}
    narrow = {"relax": 1, "panel_size": 4}  # A lattice's factors have few dense blocks to gain by.
    solve: Solve = splu(csc_array(matrix), diag_pivot_thresh=0, **narrow, **symmetric).solve
    return solve


def descend(u: Floats, residual: Floats, apply: Solve, precondition: Solve) -> Iterator[float]:
    """Improve u in place by flexible conjugate gradients, and yield the energy of each step."""
    direction = precondition(residual)
    while True:
        outflow = apply(direction)
        slope, curvature = float(np.vdot(direction, residual)), float(np.vdot(direction, outflow))
        if not curvature > 0:  # Either nothing is left, or rounding has spoilt the equations.
            yield abs(slope)
            return
        u += slope / curvature * direction
        residual -= slope / curvature * outflow
        yield slope / curvature * slope
        fresh = precondition(residual)
        direction *= -float(np.vdot(fresh, outflow)) / curvature
        direction += fresh
        del fresh, outflow


class Level:
    """A graph whose black nodes come first, and its coarser level. The last has neither."""

    def __init__(
        self, graph: Graph, blacks: int = 0, coarser: "Level | None" = None, joined: Any = None
    ) -> None:
        self.graph, self.blacks, self.coarser = graph, blacks, coarser
        #: The node of the coarser level that each node has joined.
        self.joined: Array = joined
        if coarser is None:
            return
        graph.put_first(is_black := graph.heads < blacks)
        within, across = slice(first := int(np.count_nonzero(is_black))), slice(first, None)
        #: The bonds between two black nodes, each once, and those from a black node to a red one.
        self.within, self.across = (
            coo_array((graph.bonds[part], (graph.tails[part], graph.heads[part])), (blacks, size))
            for part, size in ((within, blacks), (across, graph.size))
        )
        self.within_back, self.across_back = self.within.T, self.across.T


def levels_of(graph: Graph, anchors: Array) -> tuple[Level, Array]:
    """Build the levels of a graph, which is renumbered in place. Return each node's new number too.

    `anchors` holds the largest leak to a wall that each node will have.
    """
    if len(graph.bonds) <= _MOST_FACTORISED:
        return Level(graph), np.arange(graph.size)
    coarse, joined = coarsened(graph, anchors)
    if coarse.size > _STALLED * graph.size:
        return Level(graph), np.arange(graph.size)
    coarser, coarse_numbers = levels_of(coarse, np.bincount(joined, anchors))
    is_red = np.bitwise_xor.reduce(graph.places) & 1 == 1
    for tails, heads, _ in graph.pieces():
        is_red[heads[is_red[tails] & is_red[heads]]] = False
    order, numbers = np.argsort(is_red, kind="stable"), np.empty(graph.size, np.int32)
    numbers[order] = np.arange(graph.size)
    graph.renumber(numbers)
    blacks = graph.size - int(np.count_nonzero(is_red))
    return Level(graph, blacks, coarser, coarse_numbers[joined[order]].astype(int)), numbers


class Multigrid:
    """The equations of a level with these leaks. The inflows of a part with none must cancel."""

    def __init__(self, level: Level, leaks: Array) -> None:
        self._level = level
        if level.coarser is None:
            self._solve_directly = _earthed(level, leaks)
            return
        self._coarser = Multigrid(level.coarser, np.bincount(level.joined, leaks))
        self._coarse_steps = 1 + (_SHRINKAGE_FOR_TWO * level.coarser.graph.size < len(leaks))
        self._diagonal = level.graph.at_nodes(np.add) + leaks
        self._diagonal[self._diagonal == 0] = 1

    def solve(
        self, currents: Array, steps: int, is_enough: IsEnough | None = None
    ) -> tuple[Floats, float]:
        """Return the potentials that these inflows set up, and the energy that they gain.

        The inflows are overwritten, since at the limit of size there is no room for a copy.
        """
        level = self._level
        if level.coarser is None:
            u = self._solve_directly(currents)
            return u, abs(float(u @ currents))
        u, black, red = currents, slice(level.blacks), slice(level.blacks, None)
        gained = float(currents[red] @ (currents[red] / self._diagonal[red]))
        u[red] /= self._diagonal[red]
        residual = currents[black] + level.across @ u
        u[black] = 0
        for gain in islice(descend(u[black], residual, self._outflow, self._preconditioned), steps):
            gained += gain
            if is_enough and is_enough(gain, gained):
                break
        u[red] += (level.across_back @ u[black])[red] / self._diagonal[red]
        return u, gained

    def _outflow(self, u: Floats) -> Floats:
        """Apply the Laplacian to the black nodes' potentials, with the red ones in balance."""
        level = self._level
        balanced = level.across_back @ u
        balanced[len(u) :] /= self._diagonal[len(u) :]
        outflow: Floats = self._diagonal[: len(u)] * u
        outflow -= level.across @ balanced
        if level.within.nnz:
            outflow -= self._within(u)
        return outflow

    def _preconditioned(self, residual: Floats) -> Floats:
        """Relax, hand the currents that this spills to the coarser level, and relax its answer."""
        level, diagonal = self._level, self._diagonal[: len(residual)]
        relaxed = residual / diagonal
        spilt = level.across_back @ relaxed
        if level.within.nnz:
            spilt[: len(relaxed)] = self._within(relaxed)
        coarse, _ = self._coarser.solve(np.bincount(level.joined, spilt), self._coarse_steps)
        correction = (_STIFFNESS * coarse).take(level.joined, out=spilt, mode="clip")
        inflow: Floats = level.across @ correction
        if level.within.nnz:
            inflow += self._within(correction[: len(relaxed)])
        inflow /= diagonal
        inflow += relaxed
        return inflow

    def _within(self, u: Floats) -> Floats:
        return np.asarray(self._level.within @ u + self._level.within_back @ u)


def _earthed(level: Level, leaks: Floats) -> Solve:
    """Factorise a level. Each part that has no leak is earthed at its strongest node."""
    tails, heads, bonds, _ = level.graph
    size, degrees = len(leaks), level.graph.at_nodes(np.add)
    count, parts = components(tails, heads, size)
    strongest, order = np.empty(count, int), degrees.argsort()
    strongest[parts[order]] = order
    floating = strongest[np.bincount(parts, leaks) == 0]
    diagonal = degrees + leaks
    diagonal[floating] = np.where(degrees[floating], 2 * degrees[floating], 1)
    links = coo_array((bonds, (tails, heads)), (size, size))
    # Rounding must not cancel a pivot, where the contrast is past the digits of a double.
    return factorised(diags_array(diagonal * (1 + 4 * EPSILON)) - links - links.T)
