"""Diffusion in time, by Arnoldi's method on the resolvent, which no stiffness slows."""

from collections.abc import Callable, Iterator
from math import ceil, floor, log10
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.linalg import block_diag, expm, schur, solve_sylvester

from patchsweep.errors import RunError, option
from patchsweep.lattice.arrays import EPSILON, Array, Floats
from patchsweep.numeric.ratio_times import RESOLVED

#: Solves (M - shift) u = f, given the shift and f.
Resolvent: TypeAlias = Callable[[float, Array], Array]
#: A linear function of the solution, which gives what is kept of it.
Read: TypeAlias = Callable[[Array], Array]

#: One Krylov space serves frames that span this factor.
_SPAN = 10
_MOST_VECTORS, _MOST_HALVINGS = 120, 10
#: Past this size a space gains early times more slowly than a new one would.
_EARLY_VECTORS, _EARLY_STRIDE = 24, 3
#: A mode that decays by exp(-this) is below rounding.
_BELOW_ROUNDING = 40


class History(NamedTuple):
    """A solution at many times, held as few terms: it is weights [time, term] @ terms."""

    weights: Array
    terms: Array

    @classmethod
    def of_rows(cls, rows: Array) -> "History":
        return cls(np.eye(len(rows)), rows)

    @classmethod
    def in_turn(cls, parts: list["History"]) -> "History":
        weights, terms = zip(*parts, strict=True)
        return cls(block_diag(*weights), np.concatenate(terms))

    def values(self) -> Array:
        return np.asarray(self.weights @ self.terms)


class Diffusion:
    """One start, to be followed through equally spaced frames and at earlier times."""

    def __init__(
        self, resolvent: Resolvent, u: Array, interval: float, frames: int, digits: int
    ) -> None:
        """The frames are followed until this many digits no longer change."""
        self._resolvent, self._u, self._digits = resolvent, u, digits
        self._interval, self._frames = interval, frames
        self._first = self._space(u, min(_SPAN, frames))

    def frames(self, depth: int = 0) -> Iterator[Array]:
        """Yield each frame after the start."""
        u, done, count = self._u, 0, min(_SPAN, self._frames)
        space = self._first
        while True:
            solutions = space.frames(self._interval, count, self._digits)
            if solutions is None and count > 1:  # Drift can turn a mode many times as it decays.
                space = self._space(u, count := count // 2)
                continue
            if solutions is None:
                if depth == _MOST_HALVINGS:
                    raise _not_converged()
                halves = Diffusion(self._resolvent, u, self._interval / 2, 2, self._digits)
                solutions = iter(list(halves.frames(depth + 1))[1:])
            for u in solutions:
                yield u
            if (done := done + count) == self._frames:
                return
            space = self._space(u, count := min(count * _SPAN, self._frames - done))

    def early(self, times: Floats, read: Read, negligible: float) -> list[History]:
        """Follow rising times within the first few frames, roughly and in a few parts.

        This goes back from the space of those frames, which has settled most of what matters.
        Before the solution has changed by a `negligible` share of its amplitude, it is NaN.
        """
        space, parts, start = self._first, list[History](), read(self._u)
        amplitude = max(float(np.ptp(self._u)) / 2, 1e-5 * float(abs(self._u).max()))
        tolerance = amplitude * max(RESOLVED / 10, negligible / 20)

        def is_unchanged(u: Array) -> bool:
            return bool(abs(read(u) - start).max() <= negligible * amplitude)

        while len(times):
            part, is_first = space.latest_of(times, read, tolerance, is_unchanged)
            parts.insert(0, part)
            if not len(times := times[: -len(part.weights)]):
                break
            if is_first:
                return [History(np.full((len(times), 1), np.nan), start[None]), *parts]
            # Round shifts let the runs of one operator share their factors.
            space = _Space(self._resolvent, self._u, 10.0 ** (1 - floor(log10(times[-1]))))
        return parts

    def _space(self, u: Array, count: int) -> "_Space":
        # A small shift gives the first digits soonest, and a larger one the last.
        return _Space(self._resolvent, u, (8 + 2 * self._digits) / (self._interval * count))


class _Space:
    """The Krylov space of one start and one shift, which grows as it is needed."""

    def __init__(self, resolvent: Resolvent, u: Array, shift: float) -> None:
        self._resolvent, self._shift, self._norm = resolvent, shift, float(np.linalg.norm(u))
        self._basis = np.empty((_MOST_VECTORS + 1, len(u)))
        self._H = np.zeros((_MOST_VECTORS + 1, _MOST_VECTORS))
        self._basis[0], self._size, self._is_invariant = u / (self._norm or 1), 0, False

    def frames(self, interval: float, count: int, digits: int) -> Iterator[Array] | None:
        """Find `count` frames, or return None if they do not converge."""
        before = np.zeros((count, 0))
        for m in self._sizes(ceil(digits / 2)):  # The answer takes about five strides to settle.
            now = _frame_coordinates(self._H[:m, :m], self._shift * interval, count)
            if self._is_exact(m) or (before.size and _change(before, now).max() < 10.0**-digits):
                return (self._norm * coordinates @ self._basis[:m] for coordinates in now)
            before = now
        return None

    def latest_of(
        self, times: Floats, read: Read, tolerance: float, is_unchanged: Callable[[Array], bool]
    ) -> tuple[History, bool]:
        """Follow the last of these times, and as many before it as soon converge.

        Also tell whether the solution is still unchanged at the first of those.
        """
        before, sizes = np.zeros((len(times), 0)), list[float]()
        for m in self._sizes(_EARLY_STRIDE, max(self._size - _EARLY_STRIDE, _EARLY_STRIDE)):
            now = self._norm * _rough_coordinates(self._H[:m, :m], self._shift * times)
            sizes += (abs(read(vector)).max() for vector in self._basis[len(sizes) : m])
            is_settled = (_change(before, now) @ sizes <= tolerance) & bool(before.size)
            settled = int(np.cumprod(is_settled[::-1] | self._is_exact(m)).sum())
            is_first = settled > 0 and is_unchanged(now[-settled] @ self._basis[:m])
            if is_first or settled == len(times) or (settled and m >= _EARLY_VECTORS):
                return self._compressed(now[-settled:], read, tolerance), is_first
            before = now
        raise _not_converged()

    def _compressed(self, coordinates: Array, read: Read, tolerance: float) -> History:
        weights, scales, mixtures = np.linalg.svd(coordinates, full_matrices=False)
        terms: list[Array] = []
        for scale, mixture in zip(scales, mixtures, strict=True):
            if terms and scale < tolerance / 10:  # The basis is orthonormal, so this is a bound.
                break
            terms.append(read(scale * mixture @ self._basis[: len(mixture)]))
        return History(weights[:, : len(terms)], np.array(terms))

    def _sizes(self, stride: int, first: int = 0) -> Iterator[int]:
        """Grow the space, and yield its size at each stride and if it can grow no more."""
        for wanted in range(first or stride, _MOST_VECTORS + 1, stride):
            while self._size < wanted and not self._is_invariant:
                self._grow()
            yield min(wanted, self._size)

    def _is_exact(self, m: int) -> bool:
        return self._is_invariant and m == self._size

    def _grow(self) -> None:
        basis, H, m = self._basis, self._H, self._size + 1
        w = self._shift * self._resolvent(self._shift, basis[m - 1])
        for _ in range(2):
            overlaps = basis[:m] @ w
            w -= overlaps @ basis[:m]
            H[:m, m - 1] += overlaps
        H[m, m - 1], self._size = np.linalg.norm(w), m
        self._is_invariant = m == len(w) or H[m, m - 1] <= 10 * EPSILON * abs(H[:m, m - 1]).max()
        if not self._is_invariant:
            basis[m] = w / H[m, m - 1]


def _change(before: Array, now: Array) -> Array:
    return np.asarray(abs(now - np.pad(before, [(0, 0), (0, now.shape[1] - before.shape[1])])))


def _frame_coordinates(H: Array, step: float, count: int) -> Array:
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


def _rough_coordinates(H: Array, steps: Floats) -> Array:
    """Do the same for any steps, by eigenvectors, which lose digits if they are nearly parallel."""
    values, vectors = np.linalg.eig(H)
    with np.errstate(all="ignore"):
        exponents = np.outer(steps, 1 + 1 / values)
        factors = np.where(abs(exponents.real) < _BELOW_ROUNDING, np.exp(exponents), 0)
    start = np.linalg.solve(vectors, np.eye(len(H))[0])
    return np.asarray(((factors * start) @ vectors.T).real)


def _not_converged() -> RunError:
    return RunError(f"the time stepping did not converge; choose a shorter {option('time')}")
