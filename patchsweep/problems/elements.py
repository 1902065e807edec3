"""Quadratic finite elements on a grid of blocks. Each is a product of parabolas along the axes.

Along an axis, B blocks have 2B + 1 nodes: at their edges and their middles.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, reduce
from itertools import product
from math import prod
from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.sparse import coo_array, csr_array, diags_array

from patchsweep.expression import Points
from patchsweep.lattice.arrays import Array, Floats, Integers, Sparse
from patchsweep.lattice.multigrid import Solve, factorised
from patchsweep.problems.box import Face, meshed

_NODES = np.array([0, 0.5, 1])
#: Gauss's rule of three points on 0..1, which is exact for a product of two parabolas.
_GAUSS, _WEIGHTS = (leggauss(3)[0] + 1) / 2, leggauss(3)[1] / 2
#: A user's terms are integrated on up to this many parts of a block, and points in all.
_PARTS, _MOST_POINTS = {1: 64, 2: 8, 3: 2}, 2**19


def _parabolas(s: Any) -> Floats:
    """Evaluate the three shape functions on 0..1, along a new last axis."""
    return np.stack([(1 - s) * (1 - 2 * s), 4 * s * (1 - s), s * (2 * s - 1)], -1)


def _slopes(s: Any) -> Floats:
    """Evaluate the weights of a parabola's two rises, from node to node, in its slope."""
    return np.stack([3 - 4 * s, 4 * s - 1], -1)


def _kron(factors: Sequence[Array]) -> Array:
    return reduce(np.kron, factors)


def _by_axis(along: Array, across: Array, dimensions: int) -> Floats:
    """For each axis of a block, make a matrix from one factor along it and another across it."""
    axes = range(dimensions)
    return np.array([_kron([along if a == b else across for b in reversed(axes)]) for a in axes])


class _Gradient:
    """The gradient on the unit block, at the points of the grid of `s`.

    The rises along each axis are taken first. So where u is level along an axis its slope is
    exactly 0, and a flat or layered block loses no flow along its other axes to rounding.
    """

    def __init__(self, s: Floats, dimensions: int) -> None:
        self._rises = _by_axis(np.diff(np.eye(3), axis=0), np.eye(3), dimensions)
        self._slopes = _by_axis(_slopes(s), _parabolas(s), dimensions)

    def __call__(self, u: Floats) -> Floats:
        """Take values by [block, node] to slopes by [axis, point, block]."""
        return self._slopes @ (self._rises @ u.T)

    def transposed(self, fluxes: Floats) -> Floats:
        """Take fluxes by [axis, point, block] to outflows by [block, node]."""
        return np.tensordot(self._slopes.swapaxes(1, 2) @ fluxes, self._rises, ((0, 1), (0, 1)))


class Elements:
    """The blocks between these edges, which are listed for each axis, x first."""

    def __init__(self, edges: Sequence[Floats]) -> None:
        self.edges, self.axes = edges, range(len(edges))
        self.widths = [np.diff(x) for x in edges]
        self.nodes = [np.interp(np.arange(2 * len(x) - 1) / 2, range(len(x)), x) for x in edges]
        #: The shape of an array of the nodes, [z, y, x].
        self.shape = tuple(map(len, self.nodes))[::-1]

    @cached_property
    def volumes(self) -> Floats:
        return np.asarray(prod(meshed(self.widths)))

    @cached_property
    def numbers(self) -> Integers:
        """The flat index of each [block, node of that block]."""
        numbers = np.arange(prod(self.shape)).reshape(self.shape)
        windows = np.lib.stride_tricks.sliding_window_view(numbers, (3,) * numbers.ndim)
        return windows[(slice(None, None, 2),) * numbers.ndim].reshape(-1, 3**numbers.ndim)

    def summed(self, by_block: Array) -> Floats:
        """Add up values for each [block, node of that block] at the nodes."""
        return np.asarray(np.bincount(self.numbers.ravel(), by_block.ravel()), float).reshape(
            self.shape
        )

    def shares(self, densities: Floats) -> Floats:
        """Integrate each shape function times a density that is constant in each block."""
        simpson = _kron([_WEIGHTS @ _parabolas(_GAUSS)] * len(self.axes))
        return self.summed(np.outer(densities * self.volumes, simpson))

    def of_blocks(self, by_block: Floats, axes: Sequence[Floats]) -> Floats:
        """Give each point of a grid the value of its block."""
        return np.asarray(by_block[np.ix_(*[*map(self._blocks_at, self.axes, axes)][::-1])])

    def quadrature(self, axis: int, parts: int = 1) -> tuple[Floats, Floats]:
        """Return Gauss's points and weights along an axis, with each block cut into parts."""
        s, weights = (np.arange(parts)[:, None] + _GAUSS) / parts, np.tile(_WEIGHTS, parts) / parts
        starts, widths = self.edges[axis][:-1, None], self.widths[axis][:, None]
        return np.ravel(starts + widths * s.ravel()), np.ravel(widths * weights)

    def at(self, u: Floats, points: Points) -> Floats:
        """Interpolate values at the nodes to any points."""
        firsts, weights = zip(*map(self._located, self.axes, points), strict=True)
        values = np.zeros(np.broadcast(*points).shape)
        for steps in product(range(3), repeat=len(self.axes)):
            nodes = tuple(first + step for first, step in zip(firsts, steps, strict=True))
            values += u[nodes[::-1]] * prod(x[..., k] for x, k in zip(weights, steps, strict=True))
        return values

    def on_grid(self, u: Floats, axes: Sequence[Floats]) -> Floats:
        """Interpolate values at the nodes to a grid, one axis at a time."""
        return _applied([self._interpolation(axis, x).dot for axis, x in enumerate(axes)], u)

    def handed_to_nodes(self, amounts: Floats, axes: Sequence[Floats]) -> Floats:
        """Share out amounts on a grid by the shape functions. This is `on_grid` transposed."""
        spreads = [self._interpolation(axis, x).T.dot for axis, x in enumerate(axes)]
        return _applied(spreads, amounts)

    def fitted(self, function: Callable[[Points], Floats], face: Face | None = None) -> Floats:
        """Fit the nodes of the box, or of a face, to a function by least squares.

        Its values at the nodes alone could miss a narrow feature, or fall in step with a fine one.
        """
        axes, weights = self.rule(face)
        values = function(meshed(axes))
        level = values.flat[0]  # Taking this out keeps a constant exact.
        amounts = self.handed_to_nodes((values - level) * weights, axes)
        solves = list(self._mass_solvers)
        if face:
            amounts, solves[face.axis] = amounts[face.layer], np.asarray
        return np.asarray(level + _applied(solves, amounts))

    def rule(self, face: Face | None = None, extra_parts: int = 0) -> tuple[list[Floats], Floats]:
        """Return the axes and the weights of a fine grid for integrals over the box or a face."""
        spanned = [axis for axis in self.axes if not face or axis != face.axis]
        room, dimensions = (
            _MOST_POINTS / prod(len(self.widths[a]) for a in spanned),
            len(spanned) or 1,
        )
        parts = min(_PARTS[dimensions], int(room ** (1 / dimensions) / 3) or 1) + extra_parts
        rules = [self.quadrature(axis, parts) for axis in self.axes]
        if face:
            rules[face.axis] = self.edges[face.axis][[-face.end]], np.ones(1)
        axes, weights = zip(*rules, strict=True)
        return list(axes), np.asarray(prod(meshed(weights)))

    def gradient(self, u: Floats) -> Floats:
        """Return the gradient as [block, axis, node of that block]."""
        slopes = _Gradient(_NODES, len(self.axes))(u.take(self.numbers))
        return np.asarray(np.moveaxis(slopes, -1, 0) / self._sides[:, :, None])

    def stiffness(self, tensors: Floats) -> "Stiffness":
        """Make the operator -div(D grad u), where D is [z, y, x, axis, axis]."""
        count = len(self.axes)
        scaled = tensors.reshape(-1, count, count) * self.volumes.reshape(-1, 1, 1)
        return Stiffness(self, scaled / (self._sides[:, :, None] * self._sides[:, None]))

    @cached_property
    def _sides(self) -> Floats:
        """The lengths of each [block, axis]."""
        return np.stack(np.broadcast_arrays(*meshed(self.widths)), -1).reshape(-1, len(self.axes))

    @cached_property
    def _mass_solvers(self) -> list[Solve]:
        rules = map(self.quadrature, self.axes)
        pairs = ((self._interpolation(axis, x), w) for axis, (x, w) in enumerate(rules))
        return [factorised(at.T @ diags_array(weights) @ at) for at, weights in pairs]

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the factors, which cannot be pickled."""
        return {key: value for key, value in vars(self).items() if key != "_mass_solvers"}

    def _blocks_at(self, axis: int, x: Any) -> Integers:
        return np.asarray(np.searchsorted(self.edges[axis][1:-1], x, "right"))

    def _located(self, axis: int, x: Any) -> tuple[Array, Floats]:
        """Return the first node of each point's block, and the weights of its three nodes."""
        blocks = self._blocks_at(axis, x)
        return 2 * blocks, _parabolas((x - self.edges[axis][blocks]) / self.widths[axis][blocks])

    def _interpolation(self, axis: int, x: Floats) -> Sparse:
        firsts, weights = self._located(axis, x)
        columns, rows = np.ravel(firsts[:, None] + np.arange(3)), 3 * np.arange(len(x) + 1)
        return csr_array((weights.ravel(), columns, rows), (len(x), len(self.nodes[axis])))


class Stiffness:
    """The operator -div(D grad u), given D on the unit block as [block, axis, axis]."""

    def __init__(self, elements: Elements, tensors: Floats) -> None:
        self._elements, self._tensors = elements, np.moveaxis(tensors, 0, -1).copy()
        self._gradient = _Gradient(_GAUSS, len(elements.axes))
        self._weights = _kron([_WEIGHTS] * len(elements.axes))

    def __call__(self, u: Floats) -> Floats:
        slopes = self._gradient(u.take(self._elements.numbers))
        fluxes = np.einsum("abk,bpk->apk", self._tensors, slopes)
        fluxes *= self._weights[:, None]
        return self._elements.summed(self._gradient.transposed(fluxes))

    def matrix(self) -> Sparse:
        numbers = self._elements.numbers
        rows, columns = np.broadcast_arrays(numbers[:, :, None], numbers[:, None])
        slopes = self._gradient(np.eye(numbers.shape[1]))
        units = np.einsum("api,p,bpj->abij", slopes, self._weights, slopes)
        entries = np.tensordot(self._tensors, units, ((0, 1), (0, 1)))
        return coo_array((entries.ravel(), (rows.ravel(), columns.ravel()))).tocsr()


def _applied(operators: Sequence[Solve], values: Floats) -> Floats:
    """Apply an operator along each axis of an array [z, y, x], with each in front in turn."""
    for operator in reversed(operators):
        flat = operator(values.reshape(len(values), -1))
        values = np.moveaxis(flat.reshape(-1, *values.shape[1:]), 0, -1)
    return values
