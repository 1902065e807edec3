"""The error of a scheme's solution on a sample, against a lattice that is solved only once.

The lattice is run from a sine and a cosine along each axis. Any longest wave is a sum of those, so
one set of runs serves patches of every width, count and position.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from math import ceil, log
from typing import NamedTuple

import numpy as np

from patchsweep.lattice.arrays import Array, Floats, Integers, harmonic_mean
from patchsweep.lattice.medium import Medium
from patchsweep.lattice.operator import Lattice, Operator
from patchsweep.numeric.job import shape_on_lattice
from patchsweep.numeric.spectrum.in_place import of_lattice
from patchsweep.numeric.stepping.whole_domain import DIGITS, Stepper
from patchsweep.patches.scheme import Scheme
from patchsweep.standards import TRIAL_DECAY_TIMES, TRIAL_FRAMES

#: The quickest part of a medium is sought among this many slabs along each axis.
_SLABS = 8
_MOST_EARLY_TIMES = 4
_ROUGH_DIGITS = 5


class Start(NamedTuple):
    """An initial state of unit amplitude, how long it is followed, and where the patches lie."""

    #: "sine" or "gaussian"; or "any wave", for a sine of the phase that gives the most error.
    shape: str
    time: float
    #: The patches are moved along every axis by this share of their spacing.
    shift: float = 0


class Errors(NamedTuple):
    #: The largest |U_patch - U_lattice|, and the size of the change in the mean of U_patch.
    solution: float
    mass: float


class SolvedDomain:
    """The full lattice of a medium. Each thing is solved when it is first asked for."""

    def __init__(self, medium: Medium, is_rough: bool = False) -> None:
        """Take the medium. A rough trial, which is quicker, finds its errors to about 1e-5."""
        self.medium, self._is_rough = medium, is_rough
        #: The lattice's u[frame, point] by the length of the run: of waves, by axis, and of bells.
        self._waves: dict[float, list[Array]] = {}
        self._bells: dict[float, Array] = {}

    @cached_property
    def slowest(self) -> Floats:
        """The eigenvalues of ranks 0, 1 and 2."""
        return of_lattice(self.medium, 3)

    @cached_property
    def time(self) -> float:
        """The length of a trial. A rough one is rounded, so that a person can type it."""
        time = float(-TRIAL_DECAY_TIMES / self.slowest[1])
        return float(f"{time:.4g}") if self._is_rough else time

    @cached_property
    def quickest_time(self) -> float:
        """About the decay time of the longest wave, were the medium all like its quickest slab."""
        rates = []
        for axis, (bonds, L) in enumerate(zip(self.medium.bonds, self.medium.shape, strict=True)):
            across = np.moveaxis(bonds, -1 - axis, 0).reshape(L, -1).mean(axis=1)
            slabs = np.array_split(across, min(_SLABS, L))
            rates.append(max(map(harmonic_mean, slabs)) * (2 * np.pi / L) ** 2)
        return 1 / max(rates)

    @property
    def early_times(self) -> list[float]:
        """The lengths of shorter runs, which see what is over before a trial's first frame.

        That can be nearly everything: across a thin field, in a permeable bed beside a tight one,
        or where the slowest mode is trapped in a few cells.
        """
        first_frame = self.time / TRIAL_FRAMES
        count = min(ceil(log(first_frame / self.quickest_time, TRIAL_FRAMES)), _MOST_EARLY_TIMES)
        step = max((first_frame / self.quickest_time) ** (1 / _MOST_EARLY_TIMES), TRIAL_FRAMES)
        return [self.time / step**k for k in range(1, count + 1)]

    def waves(self, time: float) -> list[Array]:
        """Return for each axis the lattice's u[frame, point] from exp(i k x)."""
        if time not in self._waves:
            medium, stepper = self.medium, self._stepper(Lattice(self.medium))
            sides = zip(np.indices(medium.shape[::-1])[::-1], medium.shape, strict=True)
            starts = (np.exp(2j * np.pi * x.ravel() / L) for x, L in sides)
            self._waves[time] = [_follow(stepper, u, time) for u in starts]
        return self._waves[time]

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
        [u] = self._lattice(start, centre, interiors, frames=1)
        U = _follow(self._stepper(operator), operator.state(u), start.time, operator.core.dot)
        lattice = self._lattice(start, centre, cores, TRIAL_FRAMES + 1).mean(axis=2)
        return Errors(float(abs(U - lattice).max()), float(abs(U[-1].mean() - U[0].mean())))

    def _lattice(self, start: Start, centre: float, points: Integers, frames: int) -> Array:
        """Return u[frame, patch, point] in the first frames. A wave is measured from `centre`.

        Any wave is the real part of a multiple of exp(i k x), so the size of that one's error is
        the most that any phase can have.
        """
        if start.shape == "gaussian":
            return self._bell(start.time)[:frames, points]
        sides = zip(self.waves(start.time), self.medium.shape, strict=True)
        waves = [wave[:frames, points] * np.exp(-2j * np.pi * centre / L) for wave, L in sides]
        wave: Array = np.mean(waves, axis=0)
        return wave.imag if start.shape == "sine" else wave

    def _stepper(self, operator: Operator) -> Stepper:
        return Stepper(operator, digits=_ROUGH_DIGITS if self._is_rough else DIGITS)

    def _bell(self, time: float) -> Array:
        if time not in self._bells:
            u = shape_on_lattice("gaussian", self.medium.shape, 0).ravel()
            self._bells[time] = _follow(self._stepper(Lattice(self.medium)), u, time)
        return self._bells[time]


def _follow(
    stepper: Stepper, u: Array, time: float, read: Callable[[Array], Array] = np.asarray
) -> Array:
    """Return what `read` makes of a real or complex u in each frame."""
    times = np.linspace(0, time, TRIAL_FRAMES + 1)
    real = stepper.follow(u.real, times, read)[0]
    return real + 1j * stepper.follow(u.imag, times, read)[0] if np.iscomplexobj(u) else real
