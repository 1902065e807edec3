"""The patches, or the full lattice, run all at once from their sparse operator."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from math import ceil, sqrt
from typing import TypeVar

import numpy as np
from scipy.linalg import expm, schur, solve_sylvester

from patchsweep.errors import RunError, option
from patchsweep.lattice.arrays import EPSILON, Array
from patchsweep.lattice.multigrid import Solve
from patchsweep.lattice.operator import Lattice, Operator
from patchsweep.numeric.job import Initial
from patchsweep.numeric.stepping.run import LaggedSteps, PatchSolution, Run
from patchsweep.patches.operator import PatchOperator
from patchsweep.patches.scheme import Scheme
from patchsweep.progress import Advance, progress

Answer = TypeVar("Answer")

#: One Krylov space serves times that span this factor.
_SPAN = 10
#: It is enlarged until this many digits of the answer no longer change.
DIGITS = 11
_MOST_VECTORS, _MOST_HALVINGS = 120, 10
#: A mode that decays by exp(-this) is below rounding.
_BELOW_ROUNDING = 40
#: The radians through which the fastest wave turns in one Chebyshev series.
_RADIANS = 400


class PatchRun(Run):
    """The patches of any coupling, in place on any sample."""

    @cached_property
    def start(self) -> Array:
        interiors = self.scheme.points_at(self.scheme.offsets[1:-1])
        return self.initial.on_lattice(self.scheme).take(interiors.T)

    def continuous(self) -> PatchSolution:
        operator = self._operator
        stepper = Stepper(operator, self.scheme.wave, "Running the patches")
        U, state = stepper.follow(self._state, self.times, operator.core.dot)
        return PatchSolution(U, operator.first_row(state))

    def lagged(self, lag: float) -> PatchSolution:
        verb, operator = "Running the patches", self._operator
        U, state, coupled = self._with_lag(verb, lag, LaggedSteps.evolve, self._state)
        return PatchSolution(U, operator.first_row(state, operator.held_rises(state, coupled)))

    def lagged_growth(self, lag: float) -> float:
        return self._with_lag("Checking the lag", lag, LaggedSteps.growth)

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
            return method(LaggedSteps(held, times, lag, wave), held.steady, *rest)


class LatticeRun:
    """The full lattice of a sample, from one initial state."""

    def __init__(self, scheme: Scheme, initial: Initial, times: Array) -> None:
        self._scheme, cores = scheme, scheme.points_at(scheme.core)
        stepper = Stepper(Lattice(scheme.used_medium), scheme.wave, "Running the lattice")
        start = initial.on_lattice(scheme).ravel()
        self.U, self._last = stepper.follow(start, times, lambda u: u[cores].mean(axis=1))

    def last_u(self, patches: Sequence[int]) -> Array:
        return self._last.take(self._scheme.points_at(self._scheme.offsets).T[:, patches])


class Stepper:
    """Runs one operator in time. Runs over the same times share their factorisation."""

    def __init__(
        self,
        operator: Operator,
        wave: bool = False,
        verb: str = "Running",
        digits: int = DIGITS,
    ) -> None:
        self._operator, self._wave, self._verb, self._digits = operator, wave, verb, digits
        self._factors: dict[float, Solve] = {}

    def follow(
        self, u: Array, times: Array, read: Callable[[Array], Array] = np.asarray
    ) -> tuple[Array, Array]:
        """Return what `read` makes of the solution at each time, and the last solution."""
        U, interval, frames = [read(u)], times[1], len(times) - 1
        # How many solves diffusion needs is not known until it has converged.
        total, unit = (100, "percent") if self._wave else (None, "solves")
        with progress(self._verb, total, unit) as advance:
            if self._wave:
                solutions = oscillate(self._operator, u, interval, frames, advance)
            else:
                solutions = diffuse(
                    partial(self._solve, advance), u, interval, frames, self._digits
                )
            for u in solutions:
                U.append(read(u))
        return np.array(U), u

    def _solve(self, advance: Advance, shift: float, f: Array) -> Array:
        if shift not in self._factors:
            self._factors.clear()  # Two would not fit in memory where one only just does.
            self._factors[shift] = self._operator.resolvent(shift)
        advance(1)
        return self._factors[shift](f)


def diffuse(
    resolvent: Callable[[float, Array], Array],
    u: Array,
    interval: float,
    frames: int,
    digits: int,
    depth: int = 0,
) -> Iterator[Array]:
    """Yield each later frame, by Arnoldi's method on the resolvent, which no stiffness slows."""
    done, count = 0, _SPAN
    while done < frames:
        count = min(count, frames - done)
        # A small shift gives the first digits soonest, and a larger one the last.
        shift = (8 + 2 * digits) / (interval * count)
        solutions = _krylov_frames(partial(resolvent, shift), u, interval, count, shift, digits)
        if solutions is None and count > 1:  # Drift can turn a mode many times before it decays.
            count //= 2
            continue
        if solutions is None:
            if depth == _MOST_HALVINGS:
                raise RunError(
                    f"the time stepping did not converge; choose a shorter {option('time')}"
                )
            *_, last = diffuse(resolvent, u, interval / 2, 2, digits, depth + 1)
            solutions = iter([last])
        for u in solutions:
            yield u
        done += count
        count *= _SPAN


def _krylov_frames(
    resolvent: Solve, u: Array, interval: float, count: int, shift: float, digits: int
) -> Iterator[Array] | None:
    """Find `count` frames in one Krylov space, or return None if they do not converge."""
    size = np.linalg.norm(u)
    basis, H = np.empty((_MOST_VECTORS + 1, len(u))), np.zeros((_MOST_VECTORS + 1, _MOST_VECTORS))
    if not size:
        return iter([u] * count)
    basis[0], before = u / size, np.zeros((count, 0))
    stride = ceil(digits / 2)  # The answer takes about five such strides to settle.
    for m in range(1, _MOST_VECTORS + 1):
        w = shift * resolvent(basis[m - 1])
        for _ in range(2):
            overlaps = basis[:m] @ w
            w -= overlaps @ basis[:m]
            H[:m, m - 1] += overlaps
        H[m, m - 1] = np.linalg.norm(w)
        is_invariant = m == len(u) or H[m, m - 1] <= 10 * EPSILON * abs(H[:m, m - 1]).max()
        if is_invariant or m % stride == 0:
            now = _krylov_coordinates(H[:m, :m], shift * interval, count)
            change = abs(now - np.pad(before, [(0, 0), (0, m - before.shape[1])])).max()
            if is_invariant or (before.size and change < 10.0**-digits):
                return (size * coordinates @ basis[:m] for coordinates in now)
            before = now
        basis[m] = w / H[m, m - 1]
    return None


def _krylov_coordinates(H: Array, step: float, count: int) -> Array:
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


def oscillate(
    operator: Operator, u: Array, interval: float, frames: int, tick: Advance
) -> Iterator[Array]:
    """Yield each later frame of a wave from rest, by a Chebyshev series for cos(dt sqrt(-M)).

    `tick` is told each hundredth of the run that is finished.
    """
    from scipy.special import jv

    frequency = 1.05 * sqrt(operator.fastest_rate) or 1 / interval
    steps = ceil(frequency * interval / _RADIANS)
    angle = frequency * interval / steps
    weights = 2 * jv(2 * np.arange(int(angle / 2 + 6 * angle ** (1 / 3)) + 8), angle)
    M = 4 / frequency**2 * operator.matrix

    def cosine(u: Array) -> Array:
        later, last = np.zeros_like(u), np.zeros_like(u)
        for weight in weights[:0:-1]:  # Clenshaw's recurrence.
            last, later = M @ last + 2 * last - later + weight * u, last
        return np.asarray((weights[0] * u + M @ last) / 2 + last - later)

    before = cosine(u)
    for step in range(1, frames * steps + 1):
        u, before = 2 * cosine(u) - before, u
        tick(100 * step // (frames * steps) - 100 * (step - 1) // (frames * steps))
        if step % steps == 0:
            yield u
