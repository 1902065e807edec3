"""The error of a scheme's solution on a sample, against a lattice that is solved only once.

The lattice is run from a sine and a cosine along each axis. Any longest wave is a sum of those, so
one set of runs serves patches of every width, count and position.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from patchsweep.lattice.arrays import Array, Floats, Integers
from patchsweep.lattice.medium import Medium
from patchsweep.lattice.operator import Lattice, Operator
from patchsweep.lattice.tensor import effective_tensor
from patchsweep.numeric.job import shape_on_lattice
from patchsweep.numeric.spectrum.in_place import of_lattice
from patchsweep.numeric.stepping.whole_domain import TOLERANCE, Stepper
from patchsweep.patches.scheme import Scheme
from patchsweep.standards import TRIAL_DECAY_TIMES, TRIAL_FRAMES

#: A bell holds short waves, which are gone long before the slowest.
_BELL_DECAY_TIMES = 0.5
_ROUGH = 1e-5


class Start(NamedTuple):
    """An initial field of unit amplitude, and where the patches lie."""

    #: "sine" or "gaussian"; or "any wave", for a sine of the phase that gives the most error.
    shape: str = "sine"
    #: The patches are moved along every axis by this share of their spacing.
    shift: float = 0


class Errors(NamedTuple):
    #: The largest |U_patch - U_lattice|, and the size of the change in the mean of U_patch.
    solution: float
    mass: float


class SolvedDomain:
    """The full lattice of a medium. Each thing is solved when it is first asked for."""

    def __init__(self, medium: Medium, is_rough: bool = False) -> None:
        """Take the medium. A rough trial, which is quicker, finds its errors to about 1e-6."""
        self.medium, self._is_rough = medium, is_rough

    @cached_property
    def slowest(self) -> Floats:
        """The eigenvalues of ranks 0, 1 and 2."""
        return of_lattice(self.medium, 3)

    @cached_property
    def time(self) -> float:
        """The length of a trial. A rough one is rounded, so that a person can type it."""
        time = float(-TRIAL_DECAY_TIMES / self.slowest[1])
        return float(f"{time:.4g}") if self._is_rough else time

    def solve(self) -> None:
        """Do now the work that every run from a wave shares."""
        _ = self._waves

    def errors(self, scheme: Scheme, start: Start) -> Errors:
        """Run a scheme that covers this domain. From the plain sine, that is `simulate`'s run."""
        medium = self.medium
        moves = [-round(start.shift * H) for H in reversed(scheme.spacing)]
        numbers = np.arange(medium.size).reshape(medium.values.shape)
        numbers = np.roll(numbers, moves, tuple(range(medium.dimensions)))
        scheme = replace(scheme, medium=medium.with_values(medium.values.take(numbers)))
        interiors, cores = (
            numbers.take(scheme.points_at(offsets))
            for offsets in (scheme.offsets[1:-1], scheme.core)
        )
        centre, operator = scheme.geometry.n, scheme.geometry.operator(scheme)
        [u] = self._lattice(start.shape, centre, interiors, frames=1)
        stepper, times = self._stepper(operator), self._times(start.shape)
        U = _follow(stepper, operator.state(u), times, operator.core.dot)
        lattice = self._lattice(start.shape, centre, cores, TRIAL_FRAMES + 1).mean(axis=2)
        return Errors(float(abs(U - lattice).max()), float(abs(U[-1].mean() - U[0].mean())))

    def _lattice(self, shape: str, centre: float, points: Integers, frames: int) -> Array:
        """Return u[frame, patch, point] in the first frames. A wave is measured from `centre`.

        Any wave is the real part of a multiple of exp(i k x), so the size of that one's error is
        the most that any phase can have.
        """
        if shape == "gaussian":
            return self._bell[:frames, points]
        sides = zip(self._waves, self.medium.shape, strict=True)
        waves = [wave[:frames, points] * np.exp(-2j * np.pi * centre / L) for wave, L in sides]
        wave: Array = np.mean(waves, axis=0)
        return wave.imag if shape == "sine" else wave

    def _stepper(self, operator: Operator) -> Stepper:
        return Stepper(operator, tolerance=_ROUGH if self._is_rough else TOLERANCE)

    def _times(self, shape: str) -> Array:
        return np.linspace(
            0, self._bell_time if shape == "gaussian" else self.time, TRIAL_FRAMES + 1
        )

    @cached_property
    def _waves(self) -> list[Array]:
        """For each axis, u[frame, point] from exp(i k x)."""
        stepper, times = self._stepper(Lattice(self.medium)), self._times("sine")
        sides = zip(np.indices(self.medium.values.shape)[::-1], self.medium.shape, strict=True)
        return [_follow(stepper, np.exp(2j * np.pi * x.ravel() / L), times) for x, L in sides]

    @cached_property
    def _bell(self) -> Array:
        u = shape_on_lattice("gaussian", self.medium.shape, 0).ravel()
        return _follow(self._stepper(Lattice(self.medium)), u, self._times("gaussian"))

    @cached_property
    def _bell_time(self) -> float:
        """A time that suits the quickest direction.

        The slowest mode can be far slower, on a long domain or where a few cells are nearly cut
        off. A trial that long would see nothing of the rest but its end.
        """
        sides = np.multiply(self.medium.shape, self.medium.cell_size or 1)
        rates = effective_tensor(self.medium).diagonal() * (2 * np.pi / sides) ** 2
        return float(_BELL_DECAY_TIMES / rates.max())


def _follow(
    stepper: Stepper, u: Array, times: Array, read: Callable[[Array], Array] = np.asarray
) -> Array:
    """Return what `read` makes of a real or complex field at each time."""
    real = stepper.follow(u.real, times, read)[0]
    return real + 1j * stepper.follow(u.imag, times, read)[0] if np.iscomplexobj(u) else real
