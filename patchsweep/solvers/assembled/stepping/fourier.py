"""Real fields on the periodic lattice as Fourier series, so a smooth one is small at any length."""

from typing import NamedTuple

import numpy as np

from patchsweep.progress import progress
from patchsweep.solvers.assembled.arrays import Array


class Field(NamedTuple):
    """u_x = Re sum amplitudes exp(2 pi i modes x / length)."""

    length: int
    modes: Array
    amplitudes: Array

    @classmethod
    def through(cls, values: Array, length: int) -> "Field":
        """The trigonometric interpolant of values that are equally spaced from x = 0."""
        modes = np.arange(len(values) // 2 + 1)
        has_conjugate = 2 * modes % len(values) != 0
        return cls(length, modes, np.fft.rfft(values, norm="forward") * (1 + has_conjugate))

    def moved(self, distance: float) -> "Field":
        """The same shape, further to the right."""
        phases = np.exp(-2j * np.pi * distance * self.modes / self.length)
        return self._replace(amplitudes=phases * self.amplitudes)

    def values(self) -> Array:
        """u at every lattice point."""
        amplitudes = np.zeros(self.length, complex)
        np.add.at(amplitudes, self.modes % self.length, self.amplitudes)
        return at_patches(amplitudes, self.length)

    def folded(self, period: int) -> "Field":
        """The same field, with terms conjugated so that no mode % period is past period / 2."""
        flip = self.modes % period > period // 2
        return self._replace(
            modes=np.where(flip, -self.modes, self.modes),
            amplitudes=np.where(flip, self.amplitudes.conj(), self.amplitudes),
        )

    def on_patches(self, patches: int, offsets: range) -> Array:
        """Amplitudes [offset, macroscale mode] of the field at these offsets from the centres."""
        field = self.folded(patches)
        amplitudes = np.zeros((len(offsets), patches // 2 + 1), complex)
        with progress("Sampling the initial field", len(offsets), "points") as advance:
            for row, offset in zip(amplitudes, offsets, strict=True):
                np.add.at(row, field.modes % patches, field.moved(-offset).amplitudes)
                advance(1)
        return amplitudes


def at_patches(amplitudes: Array, patches: int) -> Array:
    """Values in each patch, from amplitudes of the macroscale modes along the last axis."""
    return np.fft.ifft(amplitudes, patches, norm="forward").real


def window_average(modes: Array, length: int, window: range) -> Array:
    """The factor by which an average over these offsets multiplies each mode."""
    cycles = (modes / length + 0.5) % 1 - 0.5
    phases = np.exp(1j * np.pi * (window[0] + window[-1]) * cycles)
    return np.asarray(phases * np.sinc(len(window) * cycles) / np.sinc(cycles))
