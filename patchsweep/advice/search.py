"""Which geometries are tried, and which of them a user's budget and tolerance leave."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import inf, lcm
from typing import NamedTuple

from patchsweep.couplings.buffer.geometry import Buffered
from patchsweep.errors import InputError
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.geometry import MAX_N, MAX_WIDTH, Geometry
from patchsweep.spelling import option

#: Every half-width up to this one is tried, which with buffers makes 8,256 geometries.
SEARCH_LIMIT = 128


class Candidate(NamedTuple):
    """A patch, its cost in lattice points and its error."""

    geometry: Geometry
    ensemble: Ensemble
    points: int
    error: float
    #: At every order.
    is_exact: bool = False
    #: What else its kind of material tells of it, by the keys of the JSON.
    more: dict[str, float] = {}  # noqa: RUF012 (never changed)


@dataclass(frozen=True)
class Search:
    max_n: int
    couplings: tuple[type[Geometry], ...] = (Buffered,)
    max_points: int | None = None
    tolerance: float | None = None

    def __post_init__(self) -> None:
        if not 1 <= self.max_n <= MAX_N:
            raise InputError(
                f"{option('max_n')}: {self.max_n:,} is out of range; choose from 1 to {MAX_N:,}"
            )
        if self.max_points is not None and self.max_points < 1:
            raise InputError(
                f"{option('max_points')}: {self.max_points:,} is too few; give 1 or more"
            )
        if self.tolerance is not None and not 0 <= self.tolerance < inf:
            raise InputError(
                f"{option('tolerance')}: {self.tolerance:g} is out of range; give a relative "
                "error, such as 0.05 for 5 %"
            )

    def half_widths(self, periods: tuple[int, ...] = ()) -> list[int]:
        """Past the search limit: the widest, and the narrowest that fit the periods.

        >>> Search(500).half_widths((301,))[SEARCH_LIMIT - 1 :]
        [128, 151, 301, 500]
        """
        K = lcm(*periods)
        tried = {*range(1, SEARCH_LIMIT + 1), self.max_n, K, (K + 1) // 2 if K % 2 else K}
        tried |= {int(g.n + 0.5) for g in self.narrowest_ideal(K)}
        return sorted(n for n in tried if n <= self.max_n)

    def narrowest_ideal(self, K: int) -> list[Geometry]:
        """For each coupling that has one within the limits, the narrowest first."""
        widths = [width for width in sorted({K + 2, 2 * K + 1}) if width <= MAX_WIDTH]
        found: dict[str, Geometry] = {}
        for width in widths:
            for kind in self.couplings:
                for geometry in (kind.of(width, b) for b in list(kind.buffers(width))[:1]):
                    if geometry.is_ideal(K):
                        found.setdefault(kind.coupling, geometry)
        return list(found.values())

    def affords(self, candidate: Candidate) -> bool:
        return self.max_points is None or candidate.points <= self.max_points

    def within_budget(self, ranked: list[Candidate]) -> list[Candidate]:
        """Or all of them, if none is."""
        return list(filter(self.affords, ranked)) or ranked

    def tolerates(self, error: float) -> bool:
        return self.tolerance is None or error <= self.tolerance

    def excess(self, error: float) -> float:
        """How many times the tolerance an error is, short of overflow."""
        return min(error / max(self.tolerance or 0, 1e-100), 1e9)

    def select(self, ranked: list[Candidate]) -> list[Candidate]:
        """What is affordable and accurate enough. With a tolerance, the cheapest come first."""
        kept = [c for c in ranked if self.affords(c) and self.tolerates(c.error)]
        return kept if self.tolerance is None else sorted(kept, key=lambda c: c.points)


def widths_of(n: int) -> range:
    """Those that need this half-width, and no less."""
    return range(max(2 * n, 3), 2 * n + 2)


def best_first(candidates: Iterable[Candidate]) -> list[Candidate]:
    return sorted(
        candidates,
        key=lambda c: (not c.is_exact, c.error, c.points, c.geometry.width, c.geometry.b or 0),
    )
