"""A direct solver for a line of conductances, in which neither length nor contrast costs digits.

Every second node is eliminated, until one is left. Each pivot is the sum of the conductances that
leave its node, so nothing is subtracted.
"""

import numpy as np

from patchsweep.lattice.arrays import Floats
from patchsweep.lattice.multigrid import Solve


def chain_solver(bonds: Floats, leaks: Floats) -> Solve:
    """Factorise nodes that have these bonds between them, and these leaks to earth.

    A stretch that has no leak is held at zero at one of its nodes.

    >>> chain_solver(np.array([1e20, 1.0]), np.array([0, 0, 1.0]))(np.array([2.0, 0, 0]))
    array([4., 4., 2.])
    """
    if len(leaks) == 1:
        return lambda currents: currents / (leaks[0] or np.inf)
    gone, kept = len(leaks) // 2, (len(leaks) + 1) // 2
    behind, ahead = bonds[::2], np.append(bonds[1::2], 0)[:gone]
    pivots = behind + ahead + leaks[1::2]
    pivots[pivots == 0] = np.inf
    back, on = behind / pivots, ahead / pivots

    def handed_on(amounts: Floats) -> Floats:
        """Share what each eliminated node has between its two neighbours."""
        shared = amounts[::2].copy()
        shared[:gone] += back * amounts[1::2]
        shared[1:] += (on * amounts[1::2])[: kept - 1]
        return shared

    solve_kept = chain_solver((behind * on)[: kept - 1], handed_on(leaks))

    def solve(currents: Floats) -> Floats:
        u = np.zeros(len(currents) + 1)
        u[:-1:2] = solve_kept(handed_on(currents))
        u[1:-1:2] = currents[1::2] / pivots + back * u[:-2:2] + on * u[2::2]
        return u[:-1]

    return solve
