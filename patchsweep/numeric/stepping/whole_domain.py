"""The patches, or the full lattice, run all at once from their sparse operator."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from math import ceil, sqrt
from typing import TypeVar

import numpy as np
from scipy.linalg import expm, schur, solve_sylvester
from scipy.sparse import eye_array

from patchsweep.errors import RunError, option
from patchsweep.lattice.arrays import EPSILON, Array, Sparse, norm
from patchsweep.lattice.operator import Lattice, Operator
from patchsweep.numeric.job import FourierSeries
from patchsweep.numeric.stepping.run import Lagged, Patches, Run
from patchsweep.patches.operator import PatchOperator
from patchsweep.patches.scheme import Scheme
from patchsweep.progress import Advance, progress

Answer = TypeVar("Answer")

#: One Krylov space serves times that span this factor.
_SPAN = 8
#: It is enlarged until the answer changes by less than this share of the field.
_TOLERANCE = 1e-11
_MOST_VECTORS, _MOST_HALVINGS = 120, 10
#: A mode that decays by exp(-this) is below rounding.
_BELOW_ROUNDING = 40
#: The radians through which the fastest wave turns in one Chebyshev series.
_RADIANS = 400


class OperatorRun(Run):
    """The patches of any coupling on any line."""

    @cached_property
    def start(self) -> Array:
        return _around_centres(self.scheme, self.initial.values(), self.scheme.offsets[1:-1])

    def continuous(self) -> Patches:
        operator = self._operator
        with progress("Running the patches", 100, "percent") as advance:
            U, state = _follow(
                operator, self._state, self.times, self.scheme.wave, operator.core.dot, advance
            )
        return Patches(U, operator.fields(state))

    def lagged(self, lag: float) -> Patches:
        U, state, coupled = self._with_lag("Running the patches", lag, Lagged.evolve, self._state)
        return Patches(U, self._operator.fields(state, self._operator.held_rises(state, coupled)))

    def lagged_growth(self, lag: float) -> float:
        return self._with_lag("Checking the lag", lag, Lagged.growth)

    @cached_property
    def _operator(self) -> PatchOperator:
        return self.scheme.geometry.operator(self.scheme)

    @property
    def _state(self) -> Array:
        return self._operator.state(self.start.T)

    def _with_lag(
        self, verb: str, lag: float, method: Callable[..., Answer], *rest: Array
    ) -> Answer:
        held, times, wave = self._operator.held(), self.times, self.scheme.wave
        # The caller checks the size of the result.
        with progress(verb), np.errstate(over="ignore", invalid="ignore"):
            return method(Lagged(held, times, lag, wave), held.steady, *rest)


class SampleRun:
    """The full lattice of a sample, from one initial field."""

    def __init__(self, scheme: Scheme, initial: FourierSeries, times: Array) -> None:
        self._scheme, medium = scheme, scheme.used_medium
        # The field is measured from the centre of patch 0, and the medium from its edge.
        lattice = Lattice(medium.with_values(np.roll(medium.values, scheme.offsets[0])))

        def read(u: Array) -> Array:
            return np.asarray(_around_centres(scheme, u, scheme.core).mean(axis=0))

        with progress("Running the lattice", 100, "percent") as advance:
            self.U, self._last = _follow(
                lattice, initial.values(), times, scheme.wave, read, advance
            )

    def fields(self, patches: Sequence[int]) -> Array:
        return _around_centres(self._scheme, self._last, self._scheme.offsets)[:, patches]


def _around_centres(scheme: Scheme, u: Array, offsets: range) -> Array:
    """Pick from a field the values [offset, patch] at these offsets from each patch's centre."""
    [axis] = scheme.axes
    return np.asarray(u[np.array(offsets)[:, None] + axis.spacing * np.arange(axis.patches)])


def _follow(
    operator: Operator,
    u: Array,
    times: Array,
    wave: bool,
    read: Callable[[Array], Array],
    advance: Advance,
) -> tuple[Array, Array]:
    """Return what `read` makes of the field at each time, and the last field."""
    U, interval, frames = [read(u)], times[1], len(times) - 1
    if wave:
        fields = oscillate(operator.matrix, u, interval, frames, advance)
    else:
        fields = diffuse(operator, u, interval, frames)
    for frame, u in enumerate(fields, 1):
        U.append(read(u))
        if not wave:
            advance(100 * frame // frames - 100 * (frame - 1) // frames)
    return np.array(U), u


def diffuse(
    operator: Operator, u: Array, interval: float, frames: int, depth: int = 0
) -> Iterator[Array]:
    """Yield each later frame, by Arnoldi's method on the resolvent, which no stiffness slows."""
    done, count = 0, _SPAN
    while done < frames:
        count = min(count, frames - done)
        fields = _projected(operator, u, interval, count, shift=30 / (interval * count))
        if fields is None and count > 1:  # Drift can turn a mode many times before it decays.
            count //= 2
            continue
        if fields is None:
            if depth == _MOST_HALVINGS:
                raise RunError(
                    f"the time stepping did not converge; choose a shorter {option('time')}"
                )
            *_, last = diffuse(operator, u, interval / 2, 2, depth + 1)
            fields = iter([last])
        for u in fields:
            yield u
        done += count
        count *= _SPAN


def _projected(
    operator: Operator, u: Array, interval: float, count: int, shift: float
) -> Iterator[Array] | None:
    resolvent, size = operator.resolvent(shift), np.linalg.norm(u)
    basis, H = np.empty((_MOST_VECTORS + 1, len(u))), np.zeros((_MOST_VECTORS + 1, _MOST_VECTORS))
    if not size:
        return iter([u] * count)
    basis[0], before = u / size, np.zeros((count, 0))
    for m in range(1, _MOST_VECTORS + 1):
        w = shift * resolvent(basis[m - 1])
        for _ in range(2):
            overlaps = basis[:m] @ w
            w -= overlaps @ basis[:m]
            H[:m, m - 1] += overlaps
        H[m, m - 1] = np.linalg.norm(w)
        is_invariant = m == len(u) or H[m, m - 1] <= 10 * EPSILON * abs(H[:m, m - 1]).max()
        if is_invariant or m % 6 == 0:
            now = _coordinates(H[:m, :m], shift * interval, count)
            change = abs(now - np.pad(before, [(0, 0), (0, m - before.shape[1])])).max()
            if is_invariant or (before.size and change < _TOLERANCE):
                return (size * coordinates @ basis[:m] for coordinates in now)
            before = now
        basis[m] = w / H[m, m - 1]
    return None


def _coordinates(H: Array, step: float, count: int) -> Array:
    """Return the first column of exp(k step (1 + H^-1)) for k from 1, as [k - 1, basis vector].

    Modes that die within a step are split off first, since their size would swamp the exponential.
    So are those that explode: the scheme has none, but a small space can.
    """

    def lasts(value: complex) -> bool:
        return step * abs(abs(value) ** 2 + value.real) < _BELOW_ROUNDING * abs(value) ** 2

    T, Z, kept = schur(H.astype(complex), sort=lasts)
    if not kept:
        return np.zeros((count, len(H)))
    slow, y, dead = T[:kept, :kept], Z[0, :kept].conj(), Z[0, kept:].conj()
    if dead.size:
        y = y + solve_sylvester(slow, -T[kept:, kept:], T[:kept, kept:]) @ dead
    with np.errstate(all="ignore"):
        advance = expm(step * (np.eye(kept) + np.linalg.inv(slow)))
        columns = np.array([y := advance @ y for _ in range(count)]) @ Z[:, :kept].T
        return np.where(np.isfinite(columns), columns.real, np.nan)


def oscillate(M: Sparse, u: Array, interval: float, frames: int, tick: Advance) -> Iterator[Array]:
    """Yield each later frame of a wave from rest, by a Chebyshev series for cos(dt sqrt(-M)).

    `tick` is told each hundredth of the run that is finished.
    """
    from scipy.special import jv

    frequency = 1.05 * sqrt(norm(M)) or 1 / interval
    steps = ceil(frequency * interval / _RADIANS)
    angle = frequency * interval / steps
    weights = 2 * jv(2 * np.arange(int(angle / 2 + 6 * angle ** (1 / 3)) + 8), angle)
    doubled = (2 * eye_array(len(u)) + 4 / frequency**2 * M).tocsr()

    def cosine(u: Array) -> Array:
        later, last = np.zeros_like(u), np.zeros_like(u)
        for weight in weights[:0:-1]:  # Clenshaw's recurrence.
            last, later = doubled @ last - later + weight * u, last
        return np.asarray((weights[0] * u + doubled @ last) / 2 - later)

    before = cosine(u)
    for step in range(1, frames * steps + 1):
        u, before = 2 * cosine(u) - before, u
        tick(100 * step // (frames * steps) - 100 * (step - 1) // (frames * steps))
        if step % steps == 0:
            yield u
