"""A large sparse system in time. Each method yields the field at the frames after the first."""

from collections.abc import Iterator
from math import ceil, sqrt

import numpy as np
from scipy.linalg import expm, schur, solve_sylvester
from scipy.sparse import eye_array

from patchsweep.errors import RunError
from patchsweep.lattice.arrays import EPSILON, Array, Sparse, norm
from patchsweep.lattice.operator import Operator
from patchsweep.progress import Advance
from patchsweep.spelling import option

#: One Krylov space serves times that span this factor.
_SPAN = 8
#: It is enlarged until the answer changes by less than this share of the field.
_TOLERANCE = 1e-11
_MOST_VECTORS, _MOST_HALVINGS = 120, 10
#: A mode that decays by exp(-this) is below rounding.
_DEAD = 40
#: The radians through which the fastest wave turns in one Chebyshev series.
_RADIANS = 400


def diffuse(
    operator: Operator, u: Array, interval: float, frames: int, depth: int = 0
) -> Iterator[Array]:
    """Arnoldi's method on the resolvent, whose cost is the same at any time or stiffness."""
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
    """[k - 1, basis vector]: the first column of exp(k step (1 + H^-1)), for k from 1.

    Modes that die within a step are split off first, since their size would swamp the exponential.
    So are those that explode: the scheme has none, but a small space can.
    """

    def lasts(value: complex) -> bool:
        return step * abs(abs(value) ** 2 + value.real) < _DEAD * abs(value) ** 2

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
    """From rest, by u(t + dt) + u(t - dt) = 2 cos(dt sqrt(-M)) u(t) and a Chebyshev series.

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
