"""Solvers for the symmetric equations of closed lattices, such as a field or a set of tori."""

from math import ceil, log, prod

import numpy as np
from scipy.sparse import diags_array, triu

from patchsweep.errors import RunError, option
from patchsweep.lattice.arrays import Array, Floats, Sparse
from patchsweep.lattice.graph import Graph
from patchsweep.lattice.multigrid import Multigrid, Solve, factorised, levels_of

#: The factors of a volume fill in so fast that past this many cells multigrid is the quicker.
_MOST_FACTORISED = 20**3
_TOLERANCE = 1e-12
_MOST_STEPS = 500
#: Refinement is trusted only if each round gains at least this factor.
_LEAST_GAIN = 4


def fluctuations(laplacian: Sparse, shift: float, shape: tuple[int, ...]) -> Solve:
    """Return a function that solves (laplacian + shift) v = r, apart from the mean of each block.

    The blocks are closed lattices of this shape. The mean is taken out of r in each, and so v has
    none. A small shift would leave the matrix nearly singular, so one node of each block is
    earthed, and the response to a current at that node is then taken away.
    """
    diagonal = laplacian.diagonal().reshape(-1, prod(shape))
    is_earthed = np.arange(prod(shape)) == diagonal.argmax(axis=1, keepdims=True)
    leaks = shift + (diagonal * is_earthed).ravel()
    if is_large_volume(shape):
        solve = _by_multigrid(laplacian, leaks, shape)
    else:
        solve = factorised(laplacian + diags_array(leaks))
    response = solve(is_earthed.ravel().astype(float)).reshape(diagonal.shape)
    response /= response.mean(axis=1, keepdims=True)

    def solve_fluctuation(r: Array) -> Array:
        r = r.reshape(diagonal.shape)
        v = solve((r - r.mean(axis=1, keepdims=True)).ravel()).reshape(diagonal.shape)
        return np.ravel(v - v.mean(axis=1, keepdims=True) * response)

    return solve_fluctuation


def bytes_per_point(shape: tuple[int, ...]) -> int:
    """Estimate the memory that `fluctuations` takes for each point of blocks of this shape."""
    if len(shape) == 3 and not is_large_volume(shape):
        return 500 + 50 * min(shape) ** 2
    return 500 + (len(shape) > 1) * 120 * min(shape).bit_length()


def refined(solve: Solve, apply: Solve, size: int) -> Solve:
    """Make a solver of apply(u) = f accurate, by as many rounds of refinement as a trial needs.

    A matrix holds sums of diffusivities, and their rounding costs digits in proportion to the
    contrast. `apply` must take differences of u first, so that its residual has no such error.
    """

    def correction(f: Array, u: Array) -> Array:
        return solve(f - apply(u))

    trial = np.random.default_rng(0).normal(size=size)
    trial -= trial.mean()
    first = solve(trial)
    error = float(abs(correction(trial, first)).max() / abs(first).max())
    if not error < 1 / _LEAST_GAIN:
        raise _out_of_reach()
    rounds = ceil(log(_TOLERANCE) / log(max(error, _TOLERANCE))) - 1

    def solve_accurately(f: Array) -> Array:
        u = solve(f)
        for _ in range(rounds):
            u += correction(f, u)
        return u

    return solve_accurately


def is_large_volume(shape: tuple[int, ...]) -> bool:
    return len(shape) == 3 and prod(shape) > _MOST_FACTORISED


def roughly(laplacian: Sparse, shift: float, shape: tuple[int, ...]) -> Solve:
    """Return a function that takes two steps of multigrid towards solving (laplacian + shift)."""
    multigrid, order, numbers = _multigrid(laplacian, np.full(prod(shape), shift), shape)
    return lambda f: multigrid.solve(f[order], 2)[0][numbers]


def _multigrid(
    laplacian: Sparse, leaks: Floats, shape: tuple[int, ...]
) -> tuple[Multigrid, Array, Array]:
    """Return the multigrid, the points in its order, and its number for each point."""
    bonds = -triu(laplacian, 1, "coo")
    places = np.indices((len(leaks) // prod(shape[:2]), *shape[1::-1])).reshape(3, -1)
    level, numbers = levels_of(Graph(bonds.row, bonds.col, bonds.data, places), 0 * leaks)
    order = numbers.argsort()
    return Multigrid(level, leaks[order]), order, numbers


def _by_multigrid(laplacian: Sparse, leaks: Floats, shape: tuple[int, ...]) -> Solve:
    multigrid, order, numbers = _multigrid(laplacian, leaks, shape)

    def solve(f: Array) -> Array:
        verdicts = [True]  # A level that is factorised takes no steps.

        def is_enough(gain: float, gained: float) -> bool:
            verdicts.append(gain <= (_TOLERANCE / 10) ** 2 * gained)
            return verdicts[-1]

        u, _ = multigrid.solve(f[order], _MOST_STEPS, is_enough)
        if not verdicts[-1]:
            raise _out_of_reach()
        return np.asarray(u[numbers])

    return solve


def _out_of_reach() -> RunError:
    return RunError(
        "the equations did not converge in floating point, as the bonds differ too much; raise "
        f"the least diffusivity with {option('floor')}, or if the cells are flat choose a squarer "
        + option("cell_size")
    )
