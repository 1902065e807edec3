"""The full lattice of a periodic line in time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from patchsweep.lattice.arrays import Array
from patchsweep.lattice.bloch import bands
from patchsweep.numeric.job import FourierSeries, at_patches, window_average
from patchsweep.numeric.ratio_times import RatioTimes
from patchsweep.patches.scheme import Scheme
from patchsweep.progress import progress

#: Numbers held at once in a working array.
_BATCH = 2**20


class BlochRun(NamedTuple):
    """The full lattice of a periodic line in time, exactly, as a sum of its Bloch modes.

    A period of K points mixes each Fourier mode only with its aliases, length / K modes apart.
    """

    scheme: Scheme
    initial: FourierSeries
    times: Array
    between: RatioTimes

    @property
    def U(self) -> Array:
        """The average over each core and over the scheme's configurations, as [time, patch]."""
        scheme, initial, times = (
            self.scheme,
            self.initial,
            np.append(self.times, self.between.times),
        )
        U = _history(scheme, initial, times)
        if not scheme.ensemble.is_mirrored or scheme.ensemble.is_translated:
            return U  # Over all translations, mirror images have the same mean.
        backwards = replace(scheme, velocity=-scheme.velocity)
        reflected = _history(
            backwards, initial._replace(amplitudes=initial.amplitudes.conj()), times
        )
        return np.asarray((U + reflected[:, -np.arange(scheme.patch_count)]) / 2)

    def last_u(self, patches: Sequence[int]) -> Array:
        """Return u [point, patch], each patch on the lattice in its first configuration."""
        scheme, centres = self.scheme, self.scheme.spacing[0] * np.array(patches)
        u = np.zeros((scheme.geometry.width, len(patches)))
        for modes, start, V, W, factors in _batches(scheme, self.initial, self.times[-1:]):
            k = 2 * np.pi * modes / scheme.length
            centred = start * np.exp(1j * k[:, :, None] * centres)
            terms = V @ (factors * (W @ centred))
            u += [np.tensordot(np.exp(1j * k * i), terms).real for i in scheme.offsets]
        return u


def _history(scheme: Scheme, initial: FourierSeries, times: Array) -> Array:
    amplitudes = np.zeros((scheme.patch_count, len(times)), complex)
    for modes, start, V, W, factors in _batches(scheme, initial, times):
        if not scheme.ensemble.is_translated:
            terms = V @ (factors * (W @ start))
        else:
            # The mean over translations cancels all transfer between aliases.
            terms = start * ((V * W.swapaxes(1, 2)) @ factors)
        core = window_average(modes, scheme.length, scheme.core)
        np.add.at(amplitudes, modes % scheme.patch_count, core[:, :, None] * terms)
    return at_patches(amplitudes.T, scheme.patch_count)


class _Batch(NamedTuple):
    """Sets of aliases, along the first axis."""

    #: [alias]: the Fourier modes.
    modes: Array
    #: [alias, 1]: their initial amplitudes.
    start: Array
    #: [alias, band]: the lattice's eigenvectors.
    V: Array
    #: The inverse of V.
    W: Array
    #: [band, time]: what becomes of each eigenvector.
    factors: Array


def _batches(scheme: Scheme, initial: FourierSeries, times: Array) -> Iterator[_Batch]:
    K, periods = scheme.medium.size, scheme.length // scheme.medium.size
    # kappa_1 starts at the patch's left edge.
    kappa = np.roll(scheme.medium.bonds[0], scheme.offsets[0])
    excited, amplitudes = _by_alias(initial, K)
    size = max(_BATCH // (K * max(K, len(times), scheme.geometry.width)), 1)
    with progress("Running the lattice", len(excited), "modes") as advance:
        for first in range(0, len(excited), size):
            lowest = excited[first : first + size]
            turns = 2 * np.pi * lowest / scheme.length
            values, vectors = bands(kappa, turns, scheme.cell_velocity)
            values, V = values[:, :, None], np.fft.fft(vectors, axis=1, norm="ortho")
            yield _Batch(
                modes=lowest[:, None] + periods * np.arange(K),
                start=amplitudes[first : first + size, :, None],
                V=V,
                W=np.linalg.inv(V) if scheme.velocity else V.conj().swapaxes(1, 2),
                factors=np.cos(np.sqrt(-values) * times) if scheme.wave else np.exp(values * times),
            )
            advance(len(lowest))


def _by_alias(initial: FourierSeries, K: int) -> tuple[Array, Array]:
    """The lowest mode of each set of aliases in the solution, and the amplitudes [set, alias]."""
    periods = initial.length // K
    series = initial.folded(periods)
    alias, lowest = np.divmod(series.modes % initial.length, periods)
    excited, row = np.unique(lowest, return_inverse=True)
    amplitudes = np.zeros((len(excited), K), complex)
    np.add.at(amplitudes, (row, alias), series.amplitudes)
    return excited, amplitudes
