"""Which geometries are tried, what each costs, and the order in which they are offered."""

from collections.abc import Callable, Sequence
from math import lcm
from typing import Literal, NamedTuple

from patchsweep.errors import InputError
from patchsweep.model.couplings.buffer import Buffered
from patchsweep.model.ensemble import Ensemble
from patchsweep.model.geometry import MAX_N

#: Every half-width up to this one is tried, which makes 8,256 geometries.
SEARCH_LIMIT = 128


class Prediction(NamedTuple):
    """Where the period is uncertain, `worst` is the period with the largest error, and that."""

    error: float
    worst: tuple[int, float] | None = None


class Candidate(NamedTuple):
    geometry: Buffered
    ensemble: Ensemble
    points: int
    error: float
    worst: tuple[int, float] | None

    @property
    def is_exact(self) -> bool:
        """At every order, which is when one configuration is enough."""
        return self.ensemble is Ensemble.SINGLE


class Advice(NamedTuple):
    """Candidates, best first. `measure` names their error; a random medium has no `periods`."""

    material: str
    periods: tuple[int, ...]
    measure: str
    arithmetic: Literal["exact", "float"]
    candidates: list[Candidate]
    remarks: Sequence[str] = ()

    @property
    def rule_of_thumb(self) -> Candidate:
        """The paper's choice when no ideal geometry is known: the widest patch, and b = n/2."""
        n = max(candidate.geometry.n for candidate in self.candidates)
        return next(c for c in self.candidates if c.geometry == Buffered(n, n // 2))


def half_widths(max_n: int, periods: tuple[int, ...]) -> list[int]:
    """Past the search limit: the widest, and the narrowest with K | n - b or with K | 2b + 1.

    >>> half_widths(500, (301,))[SEARCH_LIMIT - 1 :]
    [128, 151, 301, 500]
    """
    if not 1 <= max_n <= MAX_N:
        raise InputError(f"--max-n: {max_n:,} is out of range; choose from 1 to {MAX_N:,}")
    K = lcm(*periods)
    tried = {*range(1, SEARCH_LIMIT + 1), max_n, K, (K + 1) // 2 if K % 2 else K}
    return sorted(n for n in tried if n <= max_n)


def rank(
    widths: list[int], periods: tuple[int, ...], predict: Callable[[int], Sequence[Prediction]]
) -> list[Candidate]:
    """`predict(n)` answers for b = 0..n - 1. An ensemble is costed for the longest period."""
    common = lcm(*periods)
    configurations = Ensemble.FULL.size(max(periods)) if periods else 1

    def costed(geometry: Buffered, prediction: Prediction) -> Candidate:
        if periods and geometry.is_ideal(common):
            return Candidate(geometry, Ensemble.SINGLE, geometry.width, *prediction)
        return Candidate(geometry, Ensemble.FULL, geometry.width * configurations, *prediction)

    candidates = [costed(Buffered(n, b), p) for n in widths for b, p in enumerate(predict(n))]
    return sorted(candidates, key=lambda c: (not c.is_exact, c.error, c.points, c.geometry))
