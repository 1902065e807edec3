"""The patches and the full lattice on a periodic line, run one mode at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from patchsweep.lattice.arrays import Array
from patchsweep.lattice.bloch import bands
from patchsweep.numeric.job import FourierSeries, at_patches, window_average
from patchsweep.numeric.spectrum.eigen import least_and_projector
from patchsweep.numeric.stepping.run import Lagged, Motion, Patches, Run, at_rest, first_order
from patchsweep.patches.routes import LineModes, Mode
from patchsweep.patches.scheme import Scheme
from patchsweep.progress import progress, stepwise

#: A transient that has decayed by exp(-this) is far below rounding.
_DEAD = 100
#: Numbers held at once in a working array.
_BATCH = 2**20


class LineModeRun(Run):
    """Patches on a periodic line, through the coupling's own solver for each mode."""

    @property
    def solver(self) -> LineModes:
        assert self.scheme.line_modes
        return self.scheme.line_modes

    @property
    def start(self) -> Array:
        return at_patches(self._starts, self.scheme.patch_count)

    def continuous(self) -> Patches:
        return self._patches(self._evolve)

    def lagged(self, lag: float) -> Patches:
        lagged, solver = self._lagged(lag), self.solver
        return self._patches(lambda m, start: lagged.evolve(solver.held(m).steady, start))

    def lagged_growth(self, lag: float) -> float:
        lagged, solver = self._lagged(lag), self.solver

        def growth(m: int) -> float:
            return lagged.growth(solver.held(m).steady)

        return max(stepwise("Checking the lag", "modes", growth, solver.axis.modes))

    @cached_property
    def _starts(self) -> Array:
        scheme = self.scheme
        return self.initial.field(scheme).on_patches(scheme.patch_count, scheme.offsets[1:-1])

    def _lagged(self, lag: float) -> Lagged:
        with progress("Assembling a step"):
            return Lagged(self.solver.held(0), self.times, lag, self.scheme.wave)

    def _evolve(self, m: int, start: Array) -> Motion:
        decay, modes = -self.spectrum.fast[m].real.max(initial=-np.inf), self.solver.modes(m)
        advance = partial(evolve, times=self.times, wave=self.scheme.wave, decay=decay)
        U, states, coupled = zip(*map(advance, modes, np.split(start, len(modes))), strict=True)
        return Motion(np.sum(U, axis=0), np.concatenate(states), np.sum(coupled, axis=0))

    def _patches(self, move: Callable[[int, Array], Motion]) -> Patches:
        scheme, solver, starts = self.scheme, self.solver, self._starts

        def follow(m: int) -> Array:
            with np.errstate(over="ignore", invalid="ignore"):  # The caller checks the size.
                U, state, coupled = move(m, solver.state(starts[:, m]))
                return np.append(U, solver.field(m, state, coupled[0]))

        excited = np.flatnonzero(starts.any(axis=0)).tolist()
        modes = np.zeros((len(self.times) + scheme.geometry.width, len(solver.axis.modes)), complex)
        followed = stepwise("Running the patches", "modes", follow, excited)
        modes[:, excited] = np.reshape(followed, (-1, len(modes))).T
        with np.errstate(over="ignore", invalid="ignore"):
            return Patches(*np.split(at_patches(modes, scheme.patch_count), [len(self.times)]))


def evolve(mode: Mode, start: Array, times: Array, wave: bool, decay: float) -> Motion:
    """Run one mode, with the patches coupled to the present field.

    The slow part is advanced by its eigenvalue, which an exponential of M would lose in rounding
    over a long time. The rest is advanced by the exponential. `decay` is the least rate of a fast
    eigenvalue.
    """
    least, projector = least_and_projector(mode)
    slow = projector @ start
    factors = np.cosh(np.sqrt(least) * times) if wave else np.exp(least * times)
    U, state = factors * (mode.core @ slow), factors[-1] * slow
    U[0] = mode.core @ start

    interval = times[1]
    if wave or mode.rank or decay * interval < _DEAD:
        # Moving the slow eigenvalue among the fast ones stops rounding from reviving it.
        advance = expm(interval * first_order(mode.matrix - mode.high * projector, wave))
        fast = at_rest(start - slow, wave)
        for frame in range(1, len(U)):
            fast = advance @ fast
            U[frame] += mode.core @ fast[: len(start)]
        state += fast[: len(start)]
    return Motion(U[:, None], state, U[-1:])


class BlochRun(NamedTuple):
    """The full lattice of a periodic line in time, exactly, as a sum of its Bloch modes.

    A period of K points mixes each Fourier mode only with its aliases, length / K modes apart.
    """

    scheme: Scheme
    initial: FourierSeries
    times: Array

    @property
    def U(self) -> Array:
        """The average over each core and over the scheme's configurations, as [time, patch]."""
        scheme, initial, times = self
        U = _history(scheme, initial, times)
        if not scheme.ensemble.is_mirrored or scheme.ensemble.is_translated:
            return U  # Over all translations, mirror images have the same mean.
        backwards = replace(scheme, velocity=-scheme.velocity)
        reflected = _history(
            backwards, initial._replace(amplitudes=initial.amplitudes.conj()), times
        )
        return np.asarray((U + reflected[:, -np.arange(scheme.patch_count)]) / 2)

    def fields(self, patches: Sequence[int]) -> Array:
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
    kappa = np.roll(scheme.medium.values, scheme.offsets[0])
    excited, amplitudes = _by_alias(initial, K)
    size = max(_BATCH // (K * max(K, len(times), scheme.geometry.width)), 1)
    with progress("Running the lattice", len(excited), "modes") as advance:
        for first in range(0, len(excited), size):
            lowest = excited[first : first + size]
            values, vectors = bands(kappa, 2 * np.pi * lowest / scheme.length, scheme.velocity)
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
    """The lowest mode of each set of aliases in the field, and the amplitudes [set, alias]."""
    periods = initial.length // K
    field = initial.folded(periods)
    alias, lowest = np.divmod(field.modes % initial.length, periods)
    excited, row = np.unique(lowest, return_inverse=True)
    amplitudes = np.zeros((len(excited), K), complex)
    np.add.at(amplitudes, (row, alias), field.amplitudes)
    return excited, amplitudes
