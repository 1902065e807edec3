"""What is asked for: a scheme, and for a simulation its times and its initial state."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from math import inf, prod
from typing import NamedTuple

import numpy as np

from patchsweep.errors import InputError, by, option
from patchsweep.lattice.arrays import Array
from patchsweep.numeric.ratio_times import NO_TIMES, RatioTimes, quickest_change
from patchsweep.patches.layout import PerAxis
from patchsweep.patches.scheme import Scheme
from patchsweep.progress import progress

#: A solution whose range is below this share of its size is nearly uniform.
_UNIFORM = 1e-4
#: An oscillating run is measured at least this often, unless that would make too many values.
_PHASES, _MOST_MEASURED = 256, 2_500_000


class FourierSeries(NamedTuple):
    """A real solution on a ring: u_x = Re sum of amplitudes exp(2 pi i modes x / length)."""

    length: int
    modes: Array
    amplitudes: Array

    @classmethod
    def through(cls, values: Array, length: int) -> "FourierSeries":
        """The trigonometric interpolant of values that are equally spaced from x = 0."""
        modes = np.arange(len(values) // 2 + 1)
        has_conjugate = 2 * modes % len(values) != 0
        return cls(length, modes, np.fft.rfft(values, norm="forward") * (1 + has_conjugate))

    def moved(self, distance: float) -> "FourierSeries":
        """The same shape, further to the right."""
        phases = np.exp(-2j * np.pi * distance * self.modes / self.length)
        return self._replace(amplitudes=phases * self.amplitudes)

    def values(self) -> Array:
        """Evaluate u at every lattice point."""
        amplitudes = np.zeros(self.length, complex)
        np.add.at(amplitudes, self.modes % self.length, self.amplitudes)
        return at_patches(amplitudes, self.length)

    def folded(self, period: int) -> "FourierSeries":
        """The same solution, with terms conjugated so that no mode % period is past period / 2."""
        flip = self.modes % period > period // 2
        return self._replace(
            modes=np.where(flip, -self.modes, self.modes),
            amplitudes=np.where(flip, self.amplitudes.conj(), self.amplitudes),
        )

    def on_patches(self, patches: int, offsets: range) -> Array:
        """Return the amplitudes [offset, macroscale mode] at these offsets from the centres."""
        series = self.folded(patches)
        amplitudes = np.zeros((len(offsets), patches // 2 + 1), complex)
        with progress("Sampling the initial state", len(offsets), "points") as advance:
            for row, offset in zip(amplitudes, offsets, strict=True):
                np.add.at(row, series.modes % patches, series.moved(-offset).amplitudes)
                advance(1)
        return amplitudes


def at_patches(amplitudes: Array, patches: int) -> Array:
    """Sum the macroscale modes, along the last axis, into a value for each patch."""
    return np.fft.ifft(amplitudes, patches, norm="forward").real


def window_average(modes: Array, length: int, window: range) -> Array:
    """The factor by which an average over these offsets multiplies each mode."""
    cycles = (modes / length + 0.5) % 1 - 0.5
    phases = np.exp(1j * np.pi * (window[0] + window[-1]) * cycles)
    return np.asarray(phases * np.sinc(len(window) * cycles) / np.sinc(cycles))


def sine(length: int, centre: float) -> FourierSeries:
    """Make a sine with one wavelength over the domain, which rises through zero at `centre`."""
    return FourierSeries(length, np.array([1]), np.array([-1j])).moved(centre)


def step(length: int, centre: float) -> FourierSeries:
    """Make a u that is 1 over the middle half of the domain, 0 elsewhere, and 1/2 on a jump."""
    from_middle = abs(np.arange(length) - centre - length / 2)
    return FourierSeries.through(np.heaviside(length / 4 - from_middle, 0.5), length)


def gaussian(length: int, centre: float) -> FourierSeries:
    """A periodic bell of height 1 in the middle, with a tenth of the domain as its deviation."""
    width = 0.1
    modes = np.arange(16)  # The next amplitude is below 1e-22.
    amplitudes = np.sqrt(2 * np.pi) * width * np.exp(-2 * (np.pi * width * modes) ** 2)
    centred = amplitudes * (-1) ** modes * np.where(modes, 2, 1)
    return FourierSeries(length, modes, centred).moved(centre)


#: Each shape along one axis, given its length and the centre of patch 0.
SHAPES: dict[str, Callable[[int, float], FourierSeries]] = {
    "sine": sine,
    "step": step,
    "gaussian": gaussian,
}


def shape_on_lattice(name: str, lengths: PerAxis, centre: float) -> Array:
    """Return u[z, y, x]. A sine is the mean of one along each axis; the others are products."""
    along = np.ix_(*(SHAPES[name](length, centre).values() for length in reversed(lengths)))
    return np.asarray(sum(along) / len(along) if name == "sine" else reduce(np.multiply, along))


@dataclass(frozen=True, eq=False)
class Initial:
    """One of the shapes, or values: u at every lattice point, or else U for each patch.

    The points are counted from the centre of patch 0, or from just before it.
    """

    #: The shape, or where the values came from.
    name: str
    #: As [z, y, x], or in a list with x varying fastest.
    values: Array | None = None

    def __post_init__(self) -> None:
        if self.values is not None and not abs(self.values).max(initial=0) <= 1e100:
            raise InputError(
                f"{option('initial')}: {self.name} holds a value that is missing or past 1e100; "
                "fill it in, or change the units"
            )

    @property
    def amplitude(self) -> float:
        """What errors are measured against: the largest |u|, or the range of u if that is less.

        The range of a nearly uniform solution is not used, since rounding would pass for an error.
        """
        if self.values is None:
            return 1.0
        size = float(abs(self.values).max())
        return min(size, max(float(np.ptp(self.values)), _UNIFORM * size)) or 1.0

    def is_rough(self, scheme: Scheme) -> bool:
        """Whether it excites every mode of the lattice."""
        if self.values is None:
            return self.name == "step"
        for counts in (scheme.lengths, scheme.patches):
            if self.values.shape in (counts[::-1], (prod(counts),)):
                return counts == scheme.lengths
        raise InputError(
            f"{option('initial')}: {self.name} holds {by(self.values.shape[::-1])} values; give "
            f"{by(scheme.lengths)}, one for each lattice point, or {by(scheme.patches)}, one for "
            "each patch"
        )

    def terms(self, scheme: Scheme) -> int:
        """Count the terms in the Fourier series of the initial state on a line."""
        if self.is_rough(scheme):
            return scheme.length // 2 + 1
        return len(self.series(scheme).modes if self.values is None else scheme.axes[0].modes)

    def series(self, scheme: Scheme) -> FourierSeries:
        """Return the initial state on a line."""
        if self.values is None:
            return SHAPES[self.name](scheme.length, scheme.origin)
        if self.is_rough(scheme):
            return FourierSeries.through(self.values, scheme.length)
        return _smoothest(self.values, scheme.length, scheme.core)

    def on_lattice(self, scheme: Scheme) -> Array:
        """Return u[z, y, x] in any dimension, with the points counted as the medium's are."""
        if self.values is None:
            u = shape_on_lattice(self.name, scheme.lengths, scheme.origin)
        elif self.is_rough(scheme):
            u = self.values.reshape(scheme.lengths[::-1])
        else:
            u = self.values.reshape(scheme.patches[::-1])
            for axis, length in enumerate(reversed(scheme.lengths)):
                u = np.apply_along_axis(
                    lambda U, length: _smoothest(U, length, scheme.core).values(), axis, u, length
                )
        return np.roll(u, -scheme.offsets[0], tuple(range(u.ndim)))


def _smoothest(U: Array, length: int, core: range) -> FourierSeries:
    """Return the smoothest solution whose means over the cores of a line of patches are U."""
    series = FourierSeries.through(U, length)
    averaging = window_average(series.modes, length, core)
    return series._replace(amplitudes=series.amplitudes / averaging)


@dataclass(frozen=True)
class Schedule:
    """The times of a run: `frames` equal intervals up to `time`, and any `lag` of the coupling."""

    time: float
    frames: int = 50
    lag: float | None = None

    def __post_init__(self) -> None:
        for name, value in (option("time"), self.time), (option("lagged"), self.lag):
            if value is not None and not 0 < value < inf:
                raise InputError(
                    f"{name}: {value:g} is not a length of time; give a finite number above 0"
                )
        if self.frames < 1:
            raise InputError(f"{option('frames')}: {self.frames} is too few; choose 1 or more")

    @property
    def times(self) -> Array:
        return np.linspace(0, self.time, self.frames + 1)


class Job(NamedTuple):
    """A spectrum, or with a schedule a simulation."""

    scheme: Scheme
    schedule: Schedule | None = None
    initial: Initial = Initial("sine")
    #: Whether the full lattice is solved beside the patches.
    has_lattice: bool = True
    #: How many slow eigenvalues a spectrum on a sample lists, if not the usual number.
    ranks: int | None = None

    @property
    def listed_ranks(self) -> int:
        return min(self.ranks or self.scheme.usual_ranks, self.scheme.patch_count)

    @property
    def between(self) -> RatioTimes:
        """The times besides the frames at which the patches are compared with the lattice."""
        if self.schedule is None or not self.has_lattice:
            return NO_TIMES
        scheme, times = self.scheme, self.schedule.times
        unit = self.schedule.lag or quickest_change(np.max(scheme.used_medium.bonds), scheme.wave)
        if not (scheme.wave or scheme.velocity):
            return RatioTimes.of_diffusion(times, unit)
        modes = self.initial.terms(scheme) if scheme.medium.repeats else 0
        affordable = _MOST_MEASURED // max(scheme.patch_count, modes // 10)
        return RatioTimes.until(times[-1], unit, min(_PHASES, affordable))
