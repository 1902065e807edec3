"""The macroscale's equations, porosity U_t = div(D grad U) + porosity f, with D from the blocks.

Each block is one quadratic element. Capacities are lumped at the nodes by Simpson's rule, which
keeps the order of the elements.
"""

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from itertools import islice
from math import prod
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import diags_array

from patchsweep.by_axis import point_text
from patchsweep.errors import InputError, option
from patchsweep.expression import Expression
from patchsweep.lattice.arrays import Array, Floats, along
from patchsweep.lattice.circuit import Circuit, face_conductances
from patchsweep.lattice.multigrid import Solve, descend, factorised
from patchsweep.problems.blocks import Blocks, face_porosity
from patchsweep.problems.box import Face, meshed
from patchsweep.problems.elements import Elements
from patchsweep.problems.equations import Equations, Frame, check_contrast
from patchsweep.problems.statement import Statement

#: A blocked direction conducts this share of the weakest other, and a solid block holds this much.
_TRACE = 1e-6
#: At a steady state, a box is taken as no thinner than this share of its length; see `_thickened`.
_THINNEST = 1e-3
#: Where there are solids, the patches know the total of a source only to about this share.
_POROSITY_DOUBT = 0.05
#: The factors of a volume fill in so fast that past this many nodes it is solved by iteration.
_MOST_FACTORISED, _MOST_STEPS = 3000, 500


class CutOffError(InputError):
    """The patches leave no path for a flow, though the lattice itself may have one."""


class _Loads(NamedTuple):
    by_node: Floats
    by_face: dict[Face, float]
    sources: float


class MacroscaleEquations(Equations):
    """The unknowns are U at the nodes that no face holds. The others have no capacity."""

    def __init__(self, statement: Statement, blocks: Blocks, is_steady: bool) -> None:
        super().__init__(statement)
        box, self._is_steady = statement.box, is_steady
        self.elements = Elements([box.edges(axis, blocks.layout.cuts(axis)) for axis in box.axes])
        #: The porosity of the blocks that have a U, and 0 in the others.
        self.porosity = blocks.porosity * (self._drained(blocks) if is_steady else 1)
        self._check_reached()
        if not is_steady:
            check_contrast(blocks.diagonals)
        diagonals = np.array(blocks.diagonals)
        trace = _TRACE * diagonals.min(where=diagonals > 0, initial=diagonals.max() or 1)
        has_solids = (blocks.porosity < 1) | (diagonals == 0).any(axis=0)
        self._tensors = blocks.tensors + np.multiply.outer(
            trace * has_solids, np.eye(len(box.axes))
        )
        if is_steady:
            self._tensors = self._thickened(self._tensors)
        self._stiffness = self.elements.stiffness(self._tensors)
        self._all_capacities = self.elements.shares(np.maximum(self.porosity, _TRACE))
        #: The number of faces that hold each node.
        self._holders = np.zeros(self.elements.shape)
        for face in statement.values:
            self._holders[face.layer] += 1
        self._is_free = self._holders == 0
        self.capacities = self._all_capacities * self._is_free
        #: The cells that were read on faces with a flux, to see where they are open.
        self.face_cells, self._openness = 0, dict[Face, Floats]()
        for face in statement.fluxes if blocks.porosity.min() < 1 else ():
            porosity, cells = face_porosity(statement.medium, blocks.layout, face)
            self._openness[face] = porosity * (self.porosity > 0)
            self.face_cells += cells

    def start(self) -> Floats:
        """Average the initial state about each node, which keeps its mass even if it is rough."""
        porosity = np.maximum(self.porosity, _TRACE)
        amounts = self._integrals(self.statement.initial, 0, porosity, self.elements.rule)
        return np.asarray(amounts / self._all_capacities * self._is_free)

    def whole(self, u: Floats, t: float) -> Floats:
        """Add the held nodes to a state. One that two faces hold takes their mean."""
        held = np.zeros(u.shape)
        for face, values in self.walls(t).items():
            held[face.layer] += values / self._holders[face.layer]
        return np.where(self._is_free, u, held)

    def rates(self, u: Floats, t: float) -> Floats:
        """Return dU/dt at every node."""
        if self._is_steady:
            return np.zeros(u.shape)
        rates = self.imbalance(u, t) / self._all_capacities
        moment = 1e-6 * t
        return rates + (self.whole(u, t) - self.whole(u, t - moment)) / (moment or 1)

    def imbalance(self, u: Floats, t: float) -> Floats:
        return np.asarray(
            (self.loads(t).by_node - self._stiffness(self.whole(u, t))) * self._is_free
        )

    def outflow(self, u: Floats) -> Floats:
        return np.asarray(self._stiffness(u) * self._is_free)

    def solver(self, rate: float, tolerance: float) -> Solve:
        if self.capacities.ndim == 3 and self.capacities.size > _MOST_FACTORISED:
            return self._iterative_solver(rate, tolerance)
        is_unknown = self._is_free.ravel().copy()
        is_unknown[0] &= bool(rate or self.statement.values)  # Else U is free up to a constant.
        matrix = self._matrix + diags_array(rate * self.capacities.ravel())
        solve_unknowns = factorised(matrix.tocsr()[is_unknown][:, is_unknown])

        def solve(currents: Array) -> Array:
            u = np.zeros(currents.size)
            u[is_unknown] = solve_unknowns(currents.ravel()[is_unknown])
            return u.reshape(currents.shape)

        return solve

    def level_guess(self) -> Floats:
        return np.where(self._is_free, max(x.max() for x in self.held_values(0)), 0.0)

    def held_values(self, t: float) -> list[Floats]:
        return list(self.walls(t).values())

    def wall_flows(self, u: Floats, rest: Floats) -> Floats:
        return np.asarray(self._reactions(u, 0, rest)[~self._is_free])

    def clusters(self) -> Array:
        return np.zeros(self.elements.shape, int)

    def frame(self, u: Floats, t: float, rest: Any = 0.0) -> Frame:
        """Describe the state at the nodes. U is continued through the blocks that have none."""
        elements, loads, rest = self.elements, self.loads(t), np.broadcast_to(rest, u.shape)
        gradient = elements.gradient(self.whole(u, t)) + elements.gradient(rest)
        by_block = -self._tensors.reshape(len(gradient), *[len(elements.axes)] * 2) @ gradient
        counts = np.broadcast_to((self.porosity > 0).reshape(-1, 1), elements.numbers.shape)
        neighbours = np.maximum(elements.summed(counts), 1)
        flux = [elements.summed(by_block[:, axis] * counts) / neighbours for axis in elements.axes]
        inflow = self._held_inflows(self._reactions(u, t, rest), flux) | loads.by_face
        U = self.whole(u, t) + rest
        mean = float(np.average(U, weights=elements.shares(self.porosity)))
        inflow = {face: inflow.get(face, 0.0) for face in self.statement.faces}
        return Frame(U, flux, inflow, loads.sources, mean)

    def _reactions(self, u: Floats, t: float, rest: Floats) -> Floats:
        """Return what must flow in at each node to keep it in balance."""
        needed = self._stiffness(self.whole(u, t)) + self._stiffness(rest) - self.loads(t).by_node
        return np.asarray(needed + self._all_capacities * self.rates(u, t))

    def _held_inflows(self, reactions: Floats, flux: list[Floats]) -> dict[Face, float]:
        """Sum the reactions by face. Where faces meet, each first takes the flux that it sees."""
        seen = {}
        for face in self.statement.values:
            widths = [self._node_widths(axis) for axis in self.elements.axes]
            widths[face.axis] = np.ones(1)
            seen[face] = face.inward * flux[face.axis][face.layer] * prod(meshed(widths))
            reactions[face.layer] -= seen[face]
        shares = reactions / np.maximum(self._holders, 1)
        return {face: float((x + shares[face.layer]).sum()) for face, x in seen.items()}

    def _node_widths(self, axis: int) -> Floats:
        return Elements([self.elements.edges[axis]]).shares(np.ones(1))

    def _check_reached(self) -> None:
        statement = self.statement
        onward = " to a face with a value" * bool(self._is_steady and statement.values)
        mend = f"give other {option('blocks')}, or larger patches with {option('width')}"
        if not self.porosity.any():
            raise CutOffError(f"no patch conducts{onward}; {mend}")
        for well in statement.wells:
            if not self.elements.of_blocks(
                self.porosity, [np.array([x]) for x in well.point]
            ).any():
                raise CutOffError(
                    f"the well at {point_text(well.point)} is in a block that does not conduct"
                    f"{onward}; if the medium does there, {mend}"
                )

    def _thickened(self, tensors: Floats) -> Floats:
        """Weaken the flow across a very thin box, which would swamp that along it in rounding.

        Between faces that hold no value, U is uniform across it either way.
        """
        means = tensors.reshape(-1, *tensors.shape[-2:]).mean(axis=0).diagonal()
        reaches = np.array([np.ptp(x) for x in self.elements.edges]) / np.sqrt(means)
        held = [face.axis for face in self.statement.values]
        length = reaches[held].min() if held else reaches.max()
        factors = np.minimum(reaches / (_THINNEST * length), 1)
        return np.asarray(tensors * np.outer(factors, factors))

    def _drained(self, blocks: Blocks) -> Any:
        """Tell which blocks conduct to a face with a value, if any face has one."""
        if not self.statement.values:
            return True
        conductances = [
            face_conductances(diagonal, axis, self.statement.are_held(axis))
            for axis, diagonal in enumerate(blocks.diagonals)
        ]
        circuit = Circuit(conductances, np.ones(blocks.porosity.shape, bool))
        clusters = circuit.clusters()
        return np.isin(clusters, clusters[circuit.wall_leaks() > 0])

    def _doubt_of_loads(self) -> float:
        """Compare two rules of integration. They differ where a source or a flux jumps."""
        loads = self.loads(0).by_node
        doubt = 3 * abs(loads - self._loads(0, extra_parts=1).by_node).sum()
        is_spread = self.statement.fluxes or not self.statement.source.is_zero
        if is_spread and self.porosity.min() < 1:
            doubt += _POROSITY_DOUBT * abs(loads).sum()
        return float(doubt)

    def _loads(self, t: float, extra_parts: int = 0) -> _Loads:
        statement, rule = self.statement, partial(self.elements.rule, extra_parts=extra_parts)
        by_node = self._integrals(statement.source, t, self.porosity, rule)
        for well in statement.wells:
            centre = [statement.box.centres(axis, [cell]) for axis, cell in enumerate(well.cell)]
            rate = well.rate(meshed([np.array([x]) for x in well.point]), t)
            by_node += self.elements.handed_to_nodes(rate, centre)
        sources, by_face = float(by_node.sum()), {}
        for face, flux in statement.fluxes.items():
            amounts = self._integrals(
                flux, t, self._openness.get(face, self.porosity), partial(rule, face)
            )
            by_node, by_face[face] = by_node + amounts, float(amounts.sum())
        return _Loads(by_node, by_face, sources)

    def _integrals(
        self, term: Expression, t: float, porosity: Floats, rule: Callable[[], tuple[Any, Floats]]
    ) -> Floats:
        """Integrate a term over the pores of the box, or of a face, times each shape function."""
        if term.is_zero:
            return np.zeros(self.elements.shape)
        axes, weights = rule()
        shares = self.elements.of_blocks(porosity, axes)
        amounts = term(meshed(axes), t, shares > 0) * shares * weights
        return self.elements.handed_to_nodes(amounts, axes)

    def _walls(self, t: float) -> Mapping[Face, Floats]:
        values = self.statement.values
        return {face: self.elements.fitted(partial(values[face], t=t), face) for face in values}

    @cached_property
    def _matrix(self) -> Any:
        return self._stiffness.matrix()

    def _iterative_solver(self, rate: float, tolerance: float) -> Solve:
        """Make conjugate gradients, preconditioned by the lattice whose cells are the nodes."""
        circuit, free = self._node_circuit
        leaks, shape = rate * self.capacities, self.elements.shape
        solve_circuit = circuit.solver(leaks[free], 0.3)

        def apply(u: Array) -> Array:
            return np.asarray(self.outflow(u) + leaks * u)

        def precondition(currents: Array) -> Array:
            u = np.zeros(shape)
            u[free] = solve_circuit(currents[free])
            return u

        def solve(currents: Array) -> Array:
            u, gained = np.zeros(shape), 0.0
            for gain in islice(descend(u, currents.copy(), apply, precondition), _MOST_STEPS):
                if not gain > tolerance**2 * (gained := gained + gain):
                    break
            return u

        return solve

    @cached_property
    def _node_circuit(self) -> tuple[Circuit, tuple[slice, ...]]:
        """Join the free nodes by two-point fluxes. Return their box too."""
        elements = self.elements
        held = map(self.statement.are_held, elements.axes)
        free = [slice(int(first), -1 if last else None) for first, last in held]
        conductances = []
        for axis in elements.axes:
            squares = meshed(elements.widths)[axis] ** 2
            bonds = 2 * self._tensors[..., axis, axis] * elements.volumes / squares
            for other in elements.axes:
                bonds = bonds.repeat(2, -1 - other) if other == axis else _spread(bonds, other)
            padding = [(other == axis,) * 2 for other in elements.axes]
            conductances.append(np.pad(bonds, np.array(padding[::-1], int))[tuple(free[::-1])])
        box = tuple(free[::-1])
        return Circuit(conductances, self._is_free[box]), box


def _spread(by_block: Floats, axis: int) -> Floats:
    """Share each block's value between its three nodes along an axis, by Simpson's rule."""
    shape = list(by_block.shape)
    shape[-1 - axis] = 2 * shape[-1 - axis] + 1
    by_node = np.zeros(shape)
    for nodes, weight in (
        (slice(0, -1, 2), 1 / 6),
        (slice(1, None, 2), 2 / 3),
        (slice(2, None, 2), 1 / 6),
    ):
        by_node[along(axis, nodes)] += weight * by_block
    return by_node
