"""Which geometries are tried, and how a prediction of each one's error becomes advice."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil, inf, lcm, pow
from typing import ClassVar, Literal, NamedTuple, TypeAlias

from patchsweep.advice.cutoff import InterpolationEstimate
from patchsweep.couplings.buffer.geometry import Buffered
from patchsweep.errors import InputError, option
from patchsweep.lattice.arrays import Floats
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.exact_geometry import check_series
from patchsweep.patches.geometry import MAX_N, MAX_WIDTH, Geometry
from patchsweep.progress import progress

#: Every half-width up to this one is tried, which with buffers makes 8,256 geometries.
SEARCH_LIMIT = 128
#: Up to this half-width, the patch that a tolerance needs is found by trying wider ones.
PROBE_LIMIT = 400


class Candidate(NamedTuple):
    """A patch, its cost in lattice points and its error."""

    geometry: Geometry
    ensemble: Ensemble
    points: int
    error: float
    #: Whether its closure equals the lattice's at every order.
    is_exact: bool = False
    #: Further JSON keys, which depend on the kind of material.
    extra_keys: dict[str, float] = {}  # noqa: RUF012 (never changed)


@dataclass(frozen=True)
class Search:
    """The patches that a user will consider: their couplings, and limits on size and error."""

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
        """List every n up to the search limit, then the widest and the least that fit the periods.

        >>> Search(500).half_widths((301,))[SEARCH_LIMIT - 1 :]
        [128, 151, 301, 500]
        """
        K = lcm(*periods)
        tried = {*range(1, SEARCH_LIMIT + 1), self.max_n, K, (K + 1) // 2 if K % 2 else K}
        tried |= {int(g.n + 0.5) for g in self.narrowest_ideal(K)}
        return sorted(n for n in tried if n <= self.max_n)

    def narrowest_ideal(self, K: int) -> list[Geometry]:
        """List each coupling's narrowest exact patch within the limits, the narrowest first."""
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
        """Keep the candidates that are affordable, or all of them if none is."""
        return list(filter(self.affords, ranked)) or ranked

    def tolerates(self, error: float) -> bool:
        return self.tolerance is None or error <= self.tolerance

    def times_tolerance(self, error: float) -> float:
        """Return how many times the tolerance an error is, short of overflow."""
        return min(error / max(self.tolerance or 0, 1e-100), 1e9)

    def within_limits(self, ranked: list[Candidate]) -> list[Candidate]:
        """Keep what is affordable and accurate enough; the cheapest first, given a tolerance."""
        kept = [c for c in ranked if self.affords(c) and self.tolerates(c.error)]
        return kept if self.tolerance is None else sorted(kept, key=lambda c: c.points)


def widths_of(n: int) -> range:
    """List the widths that need this half-width, and no less."""
    return range(max(2 * n, 3), 2 * n + 2)


def best_first(candidates: Iterable[Candidate]) -> list[Candidate]:
    return sorted(
        candidates,
        key=lambda c: (not c.is_exact, c.error, c.points, c.geometry.width, c.geometry.b or 0),
    )


class Prediction(NamedTuple):
    """The error that is expected of one patch."""

    error: float
    extra_keys: dict[str, float] = {}  # noqa: RUF012 (never changed)


#: From a coupling and a width, a prediction for each of its buffers.
Predictor: TypeAlias = Callable[[type[Geometry], int], Sequence[Prediction]]


@dataclass(frozen=True)
class Advice:
    """The patches for one material, ranked, and the one to use.

    The `candidates` are the rows of the ranking, best first, and `measure` names their error.
    That error may assume more configurations than a user can run, so the choice is made among
    `real_patches`.
    """

    material: str
    #: Empty for a medium that does not repeat.
    periods: tuple[int, ...]
    measure: str
    arithmetic: Literal["exact", "float"]
    candidates: list[Candidate]
    search: Search
    #: About the least n that would meet the tolerance. It may be slow, and so is asked for late.
    needed_n: Callable[[], int]
    remarks: Sequence[str] = ()
    #: A sentence that must follow the verdict, since it says what the choice assumes.
    caveat: str = ""
    #: One period, where its values are known.
    kappa: Floats | None = None

    #: The name of the error that the `real_patches` have.
    real_patch_measure: ClassVar[str] = "error"

    @cached_property
    def candidates_within_limits(self) -> list[Candidate]:
        """The rows that the user is shown, which meet both the budget and the tolerance."""
        return self.search.within_limits(self.candidates)

    def as_real(self, candidate: Candidate) -> Candidate:
        """Give a candidate the ensemble, cost and error of a real simulation."""
        return candidate

    @cached_property
    def real_patches(self) -> list[Candidate]:
        """The candidates as they would be run, best first."""
        return self.candidates

    @property
    def real_patches_in_budget(self) -> list[Candidate]:
        """The real patches that meet the budget, or all of them if none does."""
        return self.search.within_budget(self.real_patches)

    @cached_property
    def choice(self) -> Candidate | None:
        """The patch to use."""
        return next(iter(self.search.within_limits(self.real_patches)), None)

    @cached_property
    def candidate_by_rule(self) -> Candidate | None:
        """The row that the paper's rule of thumb picks: the widest patch, and b = n/2."""
        return self._by_rule(self.candidates)

    @property
    def real_patch_by_rule(self) -> Candidate | None:
        """The real patch that the same rule picks."""
        return self._by_rule(self.real_patches)

    def interpolation_estimate(self, edge: Candidate) -> InterpolationEstimate:
        """Estimate the error of interpolation. An unknown closing bond is taken to be average."""
        s, kappa = edge.geometry.reach, self.kappa
        if kappa is None:
            return InterpolationEstimate(s)
        closing = kappa[: edge.ensemble.shifts(len(kappa))].mean()
        return InterpolationEstimate(float(s * closing * (1 / kappa).mean()), edge.error)

    def _by_rule(self, candidates: list[Candidate]) -> Candidate | None:
        rule = Buffered(self.search.max_n, self.search.max_n // 2)
        return next((c for c in candidates if c.geometry == rule), None)


def rank(search: Search, periods: tuple[int, ...], predict: Predictor) -> list[Candidate]:
    """Rank the geometries, each with its coupling's usual ensemble, or alone if that is exact.

    An ensemble is costed for the longest period, and as one configuration if there is none.
    """
    for kind in search.couplings:
        check_series(kind)
    common, half_widths = lcm(*periods), search.half_widths(periods)

    def costed(geometry: Geometry, prediction: Prediction) -> Candidate:
        is_ideal = bool(periods) and geometry.is_ideal(common)
        ensemble = Ensemble.SINGLE if is_ideal else geometry.period_ensemble
        points = geometry.points(ensemble, max(periods)) if periods else geometry.width
        return Candidate(
            geometry, ensemble, points, prediction.error, is_ideal, prediction.extra_keys
        )

    candidates: list[Candidate] = []
    with progress("Ranking", sum(n * n for n in half_widths), "steps") as advance:
        for n in half_widths:
            candidates += (costed(*found) for found in _predictions(search, predict, n))
            advance(n * n)
    return best_first([*candidates, *_whole_lattices(search, periods, candidates)])


def needed_n(
    search: Search,
    predict: Predictor,
    error: Callable[[Prediction], float] = lambda prediction: prediction.error,
    power: float = 1,
    limit: int = PROBE_LIMIT,
) -> int:
    """Find the n that meets the tolerance. Past `limit`, the error is taken to fall as n^-power."""
    n = search.max_n
    while True:
        least = min(error(prediction) for _, prediction in _predictions(search, predict, n))
        if search.tolerates(least):
            return n
        if n >= limit:
            return ceil(n * pow(search.times_tolerance(least), 1 / power))
        n = ceil(1.05 * n)


def _predictions(
    search: Search, predict: Predictor, n: int
) -> Iterator[tuple[Geometry, Prediction]]:
    for kind in search.couplings:
        for width in widths_of(n):
            if geometries := [kind.of(width, b) for b in kind.buffers(width)]:
                yield from zip(geometries, predict(kind, width), strict=True)


def _whole_lattices(
    search: Search, periods: tuple[int, ...], candidates: list[Candidate]
) -> Iterator[Candidate]:
    """Yield an ensemble that is exact at any width, for each coupling with no exact patch.

    Only the narrowest is offered: a wider one costs more, and interpolates worse.
    """
    ensemble = Ensemble.TRANSLATIONS
    for kind in search.couplings if periods else ():
        own = [c for c in candidates if type(c.geometry) is kind]
        geometry = own[0].geometry
        if geometry.is_lattice(ensemble) and not any(c.is_exact for c in own):
            worst = {"worst_K": periods[0], "worst_error": 0.0} if len(periods) > 1 else {}
            points = geometry.points(ensemble, max(periods))
            yield Candidate(geometry, ensemble, points, 0.0, True, worst)
