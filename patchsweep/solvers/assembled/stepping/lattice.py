"""A periodic lattice in time, exactly, as a sum of its Bloch modes.

A period of K points mixes each Fourier mode only with its aliases, length / K modes apart.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from patchsweep.progress import progress
from patchsweep.solvers.assembled.arrays import Array
from patchsweep.solvers.assembled.operator.bloch import bands
from patchsweep.solvers.assembled.operator.system import System
from patchsweep.solvers.assembled.scheme import Scheme
from patchsweep.solvers.assembled.stepping.fourier import Field, at_patches, window_average

#: Numbers held at once in a working array.
_BATCH = 2**20


def lattice_history(system: System, initial: Field, times: Array) -> Array:
    """U [time, patch]: the average over each core and over the scheme's configurations."""
    scheme = system.scheme
    U = _history(system, initial, times)
    if not scheme.ensemble.is_mirrored or scheme.ensemble.is_translated:
        return U  # Over all translations, mirror images have the same mean.
    reflected = initial._replace(amplitudes=initial.amplitudes.conj())
    return np.asarray((U + _history(system, reflected, times)[:, -np.arange(scheme.patches)]) / 2)


def _history(system: System, initial: Field, times: Array) -> Array:
    scheme = system.scheme
    amplitudes = np.zeros((scheme.patches, len(times)), complex)
    for modes, start, V, factors in _batches(scheme, initial, times):
        if not scheme.ensemble.is_translated:
            terms = V @ (factors * (V.conj().swapaxes(1, 2) @ start))
        else:
            # The mean over translations cancels all transfer between aliases.
            terms = start * (abs(V) ** 2 @ factors)
        core = window_average(modes, scheme.length, system.core)
        np.add.at(amplitudes, modes % scheme.patches, core[:, :, None] * terms)
    return at_patches(amplitudes.T, scheme.patches)


def lattice_fields(scheme: Scheme, initial: Field, time: float, patches: Sequence[int]) -> Array:
    """u [point, patch] across these patches, each on the lattice in its first configuration."""
    u = np.zeros((scheme.geometry.width, len(patches)))
    for modes, start, V, factors in _batches(scheme, initial, np.array([time])):
        k = 2 * np.pi * modes / scheme.length
        centred = start * np.exp(1j * k[:, :, None] * scheme.spacing * np.array(patches))
        terms = V @ (factors * (V.conj().swapaxes(1, 2) @ centred))
        u += [np.tensordot(np.exp(1j * k * i), terms).real for i in scheme.offsets]
    return u


class _Batch(NamedTuple):
    """Sets of aliases, along the first axis."""

    #: [alias]: the Fourier modes.
    modes: Array
    #: [alias, 1]: their initial amplitudes.
    start: Array
    #: [alias, band]: the lattice's eigenvectors.
    V: Array
    #: [band, time]: what becomes of each eigenvector.
    factors: Array


def _batches(scheme: Scheme, initial: Field, times: Array) -> Iterator[_Batch]:
    K, periods = scheme.K, scheme.length // scheme.K
    kappa = np.roll(scheme.bonds, scheme.offsets[0])  # kappa_1 starts at the patch's left edge.
    excited, amplitudes = _by_alias(initial, K)
    size = max(_BATCH // (K * max(K, len(times), scheme.geometry.width)), 1)
    with progress("Running the lattice", len(excited), "modes") as advance:
        for first in range(0, len(excited), size):
            lowest = excited[first : first + size]
            values, vectors = bands(kappa, 2 * np.pi * lowest / scheme.length)
            values = values[:, :, None]
            yield _Batch(
                modes=lowest[:, None] + periods * np.arange(K),
                start=amplitudes[first : first + size, :, None],
                V=np.fft.fft(vectors, axis=1, norm="ortho"),
                factors=np.cos(np.sqrt(-values) * times) if scheme.wave else np.exp(values * times),
            )
            advance(len(lowest))


def _by_alias(initial: Field, K: int) -> tuple[Array, Array]:
    """The lowest mode of each set of aliases in the field, and the amplitudes [set, alias]."""
    periods = initial.length // K
    field = initial.folded(periods)
    alias, lowest = np.divmod(field.modes % initial.length, periods)
    excited, row = np.unique(lowest, return_inverse=True)
    amplitudes = np.zeros((len(excited), K), complex)
    np.add.at(amplitudes, (row, alias), field.amplitudes)
    return excited, amplitudes
