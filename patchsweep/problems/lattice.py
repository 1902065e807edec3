"""The equations of the whole lattice: one unknown for each cell that conducts."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from math import prod
from typing import Any, NamedTuple

import numpy as np

from patchsweep.by_axis import point_text
from patchsweep.errors import InputError
from patchsweep.lattice.arrays import Array, Floats, along
from patchsweep.lattice.circuit import AHEAD, BEHIND, Circuit, face_conductances
from patchsweep.lattice.multigrid import Solve
from patchsweep.problems.box import Face, meshed
from patchsweep.problems.equations import Equations, Frame, check_contrast
from patchsweep.problems.statement import NoSteadyStateError, Statement


class _Loads(NamedTuple):
    #: What the source and the wells add to each cell; what the fluxes do; and the sum of both.
    sources: Floats
    by_face: dict[Face, Floats]
    by_node: Floats


class LatticeEquations(Equations):
    """At a steady state, a cluster that reaches no face with a value has no unknowns."""

    def __init__(self, statement: Statement, is_steady: bool) -> None:
        super().__init__(statement)
        box, medium = statement.box, statement.medium
        if not (is_steady or medium.is_line):
            check_contrast(medium.arrays)
        self._centres = [box.centres(axis) for axis in box.axes]
        self._widths = meshed([box.widths(axis) for axis in box.axes])
        conductances = [
            face_conductances(
                medium.along(axis) * (self._areas(axis) / self._widths[axis]),
                axis,
                statement.are_held(axis),
            )
            for axis in box.axes
        ]
        self._circuit = Circuit(conductances, medium.values > 0)
        if not self._circuit.is_node.any():
            raise InputError("every cell of the medium is a solid, so there is nothing to solve")
        if is_steady and statement.values:
            self._keep_what_is_drained()
        self.capacities = np.asarray(self._circuit.is_node * prod(self._widths))

    def start(self) -> Floats:
        return np.array(self.statement.initial(meshed(self._centres), 0, self._circuit.is_node))

    def imbalance(self, u: Floats, t: float) -> Floats:
        return np.asarray(self.loads(t).by_node - self._circuit.outflow(u, self._ends(t)))

    def outflow(self, u: Floats) -> Floats:
        return self._circuit.outflow(u)

    def solver(self, rate: float, tolerance: float) -> Solve:
        return self._circuit.solver(rate * self.capacities, tolerance)

    def level_guess(self) -> Floats:
        clusters = self.clusters()
        highest = np.full(clusters.max() + 1, -np.inf)
        for face, values in self.walls(0).items():
            is_held = self._is_held(face)
            np.maximum.at(highest, clusters[face.layer][is_held], values[is_held])
        return np.where(self._circuit.is_node, highest[clusters], 0)

    def wall_flows(self, u: Floats, rest: Floats) -> Floats:
        flows = [
            self._to_wall(face) * (values - u[face.layer] - rest[face.layer])
            for face, values in self.walls(0).items()
        ]
        return np.concatenate([[], *map(np.ravel, flows)])

    def clusters(self) -> Array:
        return self._clusters

    def frame(self, u: Floats, t: float, rest: Any = 0.0, cells: Sequence[slice] = ()) -> Frame:
        """Describe the state u + rest, or only a box of its `cells` [z, y, x]."""
        circuit, loads, flux, inflow = self._circuit, self.loads(t), [], dict[Face, float]()
        box = tuple(cells or [slice(0, side) for side in u.shape])
        is_node = circuit.is_node[box]
        parts = circuit.flows(u, self._ends(t)), circuit.flows(np.broadcast_to(rest, u.shape))
        for axis, flows in enumerate(map(np.add, *parts)):
            faces, around = (Face(axis, 0), Face(axis, 1)), list(box)
            for face in faces:
                flows[face.layer] += face.inward * loads.by_face.get(face, 0)
            around[-1 - axis] = slice(box[-1 - axis].start, box[-1 - axis].stop + 1)
            flows, areas = flows[tuple(around)], np.broadcast_to(self._areas(axis), u.shape)[box]
            inflow |= {face: face.inward * float(flows[face.layer].sum()) + 0.0 for face in faces}
            twice = flows[along(axis, BEHIND)] + flows[along(axis, AHEAD)]
            flux.append(np.where(is_node, twice / (2 * areas), np.nan))
        u, volumes = (u + rest)[box], self.capacities[box]
        mean = float(np.average(u, weights=volumes)) if is_node.any() else np.nan
        return Frame(
            np.where(is_node, u, np.nan), flux, inflow, float(loads.sources[box].sum()), mean
        )

    @cached_property
    def _clusters(self) -> Array:
        return self._circuit.clusters()

    def _keep_what_is_drained(self) -> None:
        circuit, clusters = self._circuit, self._clusters
        is_drained = np.isin(clusters, clusters[circuit.wall_leaks() > 0]) & circuit.is_node
        if not is_drained.any():
            raise NoSteadyStateError("the medium is solid all over the faces that have a value")
        for well in self.statement.wells:
            if not is_drained[well.cell[::-1]]:
                raise NoSteadyStateError(
                    f"the well at {point_text(well.point)} is in a cluster of cells that reaches "
                    "no face with a value"
                )
        if not np.array_equal(is_drained, circuit.is_node):
            self._circuit = circuit.only(is_drained)

    def _loads(self, t: float) -> _Loads:
        statement, is_node = self.statement, self._circuit.is_node
        sources = statement.source(meshed(self._centres), t, is_node) * self.capacities
        for well in statement.wells:
            sources[well.cell[::-1]] += well.rate(well.point, t)
        by_face, by_node = {}, sources.copy() if statement.fluxes else sources
        for face, flux in statement.fluxes.items():
            points = statement.box.on_face(face, self._centres)
            by_face[face] = flux(points, t, is_node[face.layer]) * self._areas(face.axis)
            by_node[face.layer] += by_face[face]
        return _Loads(sources, by_face, by_node)

    def _walls(self, t: float) -> Mapping[Face, Floats]:
        walls = {}
        for face, value in self.statement.values.items():
            is_held = self._is_held(face)
            walls[face] = value(self.statement.box.on_face(face, self._centres), t, is_held)
        return walls

    def held_values(self, t: float) -> list[Floats]:
        return [values[self._is_held(face)] for face, values in self.walls(t).items()]

    def _ends(self, t: float) -> list[list[Any]]:
        walls = self.walls(t)
        return [
            [walls.get(Face(axis, end), 0) for end in (0, 1)] for axis in self.statement.box.axes
        ]

    def _to_wall(self, face: Face) -> Floats:
        return np.asarray(self._circuit.conductances[face.axis][face.layer])

    def _is_held(self, face: Face) -> Array:
        return self._to_wall(face) > 0

    def _areas(self, axis: int) -> Any:
        return prod(widths for other, widths in enumerate(self._widths) if other != axis)
