"""The equations of a problem in space, C du/dt = b(t) - A u, whether for cells or for elements."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from patchsweep.errors import InputError, RunError, option
from patchsweep.lattice.arrays import Array, Floats
from patchsweep.lattice.multigrid import Solve, descend
from patchsweep.lattice.tensor import out_of_reach
from patchsweep.problems.box import Face
from patchsweep.problems.statement import NoSteadyStateError, Statement

#: The relative errors of the first solve of a steady state, and of each correction to it.
_FIRST_SOLVE, _CORRECTION = 1e-9, 0.1
#: The steady state has settled when a correction changes u and the flows by this share.
_SETTLED, _MOST_ROUNDS = 1e-7, 12
#: Past this contrast, the solves of a run in time lose what the weakest cells conduct.
_MOST_CONTRAST = 1e14
#: The inflows and the sources of a steady state must cancel to this share of their size.
_BALANCED = 1e-6


class Frame(NamedTuple):
    """The solution at one time, on a grid [z, y, x]. It is NaN where there is no u."""

    u: Floats
    #: The flow for each unit of area, along each axis.
    flux: list[Floats]
    inflow: Mapping[Face, float]
    #: The total rate of the source and the wells.
    sources: float
    mean: float


class Equations(ABC):
    """A is symmetric, and C is diagonal. A vector holds the unknowns of a grid [z, y, x]."""

    #: The diagonal of C, which is 0 where there is no unknown.
    capacities: Floats

    def __init__(self, statement: Statement) -> None:
        self.statement = statement
        self._loads_vary = any(load.depends_on_time for load in statement.loads)
        self._walls_vary = any(value.depends_on_time for value in statement.values.values())
        self._latest_loads: dict[float, Any] = {}
        self._latest_walls: dict[float, Mapping[Face, Floats]] = {}

    def loads(self, t: float) -> Any:
        """Return the sources and the fluxes, which are evaluated again only if they may differ."""
        if (t := t * self._loads_vary) not in self._latest_loads:
            self._latest_loads = {t: self._loads(t)}
        return self._latest_loads[t]

    def walls(self, t: float) -> Mapping[Face, Floats]:
        if (t := t * self._walls_vary) not in self._latest_walls:
            self._latest_walls = {t: self._walls(t)}
        return self._latest_walls[t]

    @abstractmethod
    def _loads(self, t: float) -> Any:
        """Evaluate the sources and the fluxes."""

    @abstractmethod
    def _walls(self, t: float) -> Mapping[Face, Floats]:
        """Evaluate u on the faces that have a value."""

    @abstractmethod
    def start(self) -> Floats:
        """Return the initial state."""

    @abstractmethod
    def imbalance(self, u: Floats, t: float) -> Floats:
        """Return b(t) - A u."""

    @abstractmethod
    def outflow(self, u: Floats) -> Floats:
        """Return A u."""

    @abstractmethod
    def solver(self, rate: float, tolerance: float) -> Solve:
        """Make a function that solves (A + rate C) u = currents, to about this relative error."""

    @abstractmethod
    def level_guess(self) -> Floats:
        """Return a state with no gradient, which is the steady one if nothing drives a flow."""

    @abstractmethod
    def held_values(self, t: float) -> list[Floats]:
        """List the values at which the walls hold u."""

    @abstractmethod
    def wall_flows(self, u: Floats, rest: Floats) -> Floats:
        """List the steady inflow at every held point, for the state u + rest."""

    @abstractmethod
    def clusters(self) -> Array:
        """Number the sets of unknowns that are joined."""

    @abstractmethod
    def frame(self, u: Floats, t: float, rest: Any = 0.0) -> Frame:
        """Describe the state u + rest."""

    def steady_state(self) -> tuple[Floats, Floats]:
        """Return the steady state as two terms, so that flows keep their digits at any contrast.

        With no value on any face, each cluster keeps its initial mean, as it would in time.
        """
        if self.statement.values:
            u, surplus = self.level_guess(), 0.0 * self.capacities
        else:
            u = self._cluster_means(self.start())
            surplus = self._surplus(self.imbalance(u, 0))
        first = self.solver(0, _FIRST_SOLVE)(self.imbalance(u, 0) - surplus)
        u += first if self.statement.values else first - self._cluster_means(first)
        del first
        currents, correct = self.imbalance(u, 0) - surplus, self.solver(0, _CORRECTION)
        rest = np.zeros_like(u)
        flows, size = self.wall_flows(u, rest), self.range_of(u, 0)
        loads = self.loads(0).by_node - surplus
        for steps in range(1, _MOST_ROUNDS + 1):
            step = self._descended(currents - self.outflow(rest), correct, steps)
            step -= 0 if self.statement.values else self._cluster_means(step)
            rest += step
            if not (is_small := abs(step).max() <= _SETTLED * size):
                # The second term has digits to spare only while it is small, so u takes its bulk.
                u, rest = (total := u + rest), rest - (total - u)
                currents = self.imbalance(u, 0) - surplus
            before, flows = flows, self.wall_flows(u, rest)
            gross = abs(flows).sum() + abs(loads).sum()
            has_settled = abs(flows - before).sum() <= _SETTLED * gross
            # At extreme contrast a correction may be small only because its solver has failed.
            is_balanced = abs(flows.sum() + loads.sum()) <= _BALANCED * gross
            if has_settled and is_balanced and is_small:
                return u, rest
        raise RunError(out_of_reach("the steady state", self.statement.medium))

    def range_of(self, u: Floats, t: float) -> float:
        """Return the greatest value less the least, walls included. Rounding is its floor."""
        parts = [u[self.capacities > 0], *self.held_values(t)]
        least, most = (
            float(extreme([extreme(x) for x in parts if x.size])) for extreme in (np.min, np.max)
        )
        return max(most - least, 1e-8 * abs(most))

    def _descended(self, currents: Floats, precondition: Solve, steps: int) -> Floats:
        """Take some steps of conjugate gradients, which mend what rounding does to a solver."""
        u = np.zeros(currents.shape)
        for _ in islice(descend(u, currents, self.outflow, precondition), steps):
            pass
        return u

    def _surplus(self, currents: Floats) -> Floats:
        """Spread the little that each cluster's sources do not cancel. Refuse any more."""
        clusters = self.clusters().ravel()
        net, gross = (np.bincount(clusters, x.ravel()) for x in (currents, abs(currents)))
        if (is_off := abs(net) > _BALANCED * gross + self._doubt_of_loads()).any():
            within = " in one cluster of cells" if len(net) > 1 else ""
            raise NoSteadyStateError(
                f"no face has a value, and the sources and fluxes add up to {net[is_off][0]:.3g}"
                + within
            )
        densities = np.divide(currents, self.capacities, 0 * currents, where=self.capacities > 0)
        return self._cluster_means(densities) * self.capacities

    def _doubt_of_loads(self) -> float:
        """Say by how much the sum of the sources and the fluxes may be wrong."""
        return 0

    def _cluster_means(self, u: Floats) -> Floats:
        clusters, weights = self.clusters(), self.capacities
        sums, totals = (np.bincount(clusters.ravel(), x.ravel()) for x in (u * weights, weights))
        return np.asarray((sums / np.where(totals, totals, 1))[clusters] * (weights > 0))


def check_contrast(diffusivities: Sequence[Floats]) -> None:
    """Refuse a run in time that rounding would spoil. A steady state is checked by its balance."""
    most = max(kappa.max() for kappa in diffusivities)
    least = min(kappa.min(where=kappa > 0, initial=most) for kappa in diffusivities)
    if most > _MOST_CONTRAST * least:
        raise InputError(
            f"diffusivities from {least:.3g} to {most:.3g} are past the limit of contrast for a "
            f"run in time, which is {_MOST_CONTRAST:g}; raise the least with {option('floor')}, "
            "or make them solids"
        )
