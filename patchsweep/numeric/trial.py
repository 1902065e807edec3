"""The error of a scheme's solution on a sample, against a lattice that is solved only once.

The lattice is run from a sine and a cosine along each axis. Any longest wave is a sum of those, so
one set of runs serves patches of every width, count and position.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from patchsweep.lattice.arrays import Array, Floats, Integers
from patchsweep.lattice.medium import Medium
from patchsweep.lattice.operator import Lattice, Operator
from patchsweep.numeric.job import shape_on_lattice
from patchsweep.numeric.ratio_times import RESOLVED, RatioTimes, is_measured, quickest_change
from patchsweep.numeric.spectrum.in_place import of_lattice
from patchsweep.numeric.stepping.krylov import History
from patchsweep.numeric.stepping.whole_domain import Stepper
from patchsweep.patches.scheme import Scheme
from patchsweep.standards import TRIAL_DECAY_TIMES, TRIAL_FRAMES

_ROUGH_DIGITS = 5


class Start(NamedTuple):
    """An initial state of unit amplitude, and where the patches lie."""

    #: "sine" or "gaussian"; or "any wave", for a sine of the phase that gives the most error.
    shape: str
    #: The patches are moved along every axis by this share of their spacing.
    shift: float = 0


class Errors(NamedTuple):
    #: The largest |U_patch - U_lattice|, and the size of the change in the mean of U_patch.
    solution: float
    mass: float


class SolvedDomain:
    """The full lattice of a medium. Each thing is solved when it is first asked for."""

    def __init__(self, medium: Medium, negligible: float | None = None) -> None:
        """Take the medium, and for a rough and quick trial a change in U that does not matter.

        Its frames then have about five digits, and it starts to measure when U has changed so much.
        """
        self.medium, self._negligible = medium, negligible

    @cached_property
    def slowest(self) -> Floats:
        """The eigenvalues of ranks 0, 1 and 2."""
        return of_lattice(self.medium, 3)

    @cached_property
    def time(self) -> float:
        """The length of a trial. A rough one is rounded, so that a person can type it."""
        time = float(-TRIAL_DECAY_TIMES / self.slowest[1])
        return float(f"{time:.4g}") if self._negligible else time

    @cached_property
    def frames(self) -> Floats:
        return np.linspace(0, self.time, TRIAL_FRAMES + 1)

    @cached_property
    def between(self) -> RatioTimes:
        return RatioTimes.of_diffusion(self.frames, quickest_change(np.max(self.medium.bonds)))

    @cached_property
    def waves(self) -> list[tuple[History, History]]:
        """For each axis, the lattice's u from cos(k x) and from sin(k x)."""
        medium, stepper = self.medium, self._stepper(Lattice(self.medium))
        sides = zip(np.indices(medium.shape[::-1])[::-1], medium.shape, strict=True)
        angles = (2 * np.pi * x.ravel() / L for x, L in sides)
        return [
            (self._history(stepper, np.cos(angle)), self._history(stepper, np.sin(angle)))
            for angle in angles
        ]

    @cached_property
    def _bell(self) -> History:
        u = shape_on_lattice("gaussian", self.medium.shape, 0).ravel()
        return self._history(self._stepper(Lattice(self.medium)), u)

    def errors(self, scheme: Scheme, start: Start) -> Errors:
        """Run a scheme that covers this domain. From the plain sine, that is `simulate`'s run."""
        medium = self.medium
        moves = [-round(start.shift * H) for H in reversed(scheme.spacing)]
        numbers = np.arange(medium.size).reshape(medium.shape[::-1])
        numbers = np.roll(numbers, moves, tuple(range(medium.dimensions)))
        scheme = replace(scheme, medium=medium.mapped(lambda kappa: kappa.take(numbers)))
        interiors, cores = (
            numbers.take(scheme.points_at(offsets))
            for offsets in (scheme.offsets[1:-1], scheme.core)
        )
        centre, operator = scheme.geometry.n, scheme.geometry.operator(scheme)
        [u] = self._lattice(start, centre, interiors[..., None], times=1)
        stepper, state = self._stepper(operator), operator.state(u)

        def follow(state: Array) -> Array:
            return stepper.follow(state, self.frames, self.between, operator.core.dot).rows

        U = follow(state.real) + (1j * follow(state.imag) if np.iscomplexobj(state) else 0)
        errors = abs(U - self._lattice(start, centre, cores)).max(axis=1)
        resolution = max(RESOLVED, (self._negligible or 0) / 10)
        largest = errors[is_measured(errors, len(self.frames), resolution)].max()
        return Errors(float(largest), float(abs(U[TRIAL_FRAMES].mean() - U[0].mean())))

    def _lattice(
        self, start: Start, centre: float, points: Integers, times: int | None = None
    ) -> Array:
        """Return the mean of u over the last axis of the points, at the first times or at all.

        A wave is measured from `centre`. Any wave is the real part of a multiple of exp(i k x), so
        the size of that one's error is the most that any phase can have.
        """

        def mean(history: History) -> Array:
            weights = history.weights[:times]
            used = np.flatnonzero(weights.any(axis=0))
            means = [history.terms[term].take(points).mean(axis=-1) for term in used]
            return np.tensordot(weights[:, used], means, 1)

        if start.shape == "gaussian":
            return mean(self._bell)
        waves = [
            (mean(cosine) + 1j * mean(sine)) * np.exp(-2j * np.pi * centre / L)
            for (cosine, sine), L in zip(self.waves, self.medium.shape, strict=True)
        ]
        wave: Array = np.mean(waves, axis=0)
        return wave.imag if start.shape == "sine" else wave

    def _stepper(self, operator: Operator) -> Stepper:
        if self._negligible:
            return Stepper(operator, digits=_ROUGH_DIGITS, negligible=self._negligible)
        return Stepper(operator)

    def _history(self, stepper: Stepper, u: Array) -> History:
        frames, between, _ = stepper.follow(u, self.frames, self.between)
        return History.in_turn([History.of_rows(frames), *between])
