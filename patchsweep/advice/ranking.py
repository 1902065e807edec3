"""The advice for a material, and how it is built from a prediction of each geometry's error."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import ceil, lcm, pow
from typing import ClassVar, Literal, NamedTuple, TypeAlias

from patchsweep.advice.cutoff import InterpolationError
from patchsweep.advice.search import Candidate, Search, best_first, widths_of
from patchsweep.couplings.buffer.geometry import Buffered
from patchsweep.lattice.arrays import Floats
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.exact_geometry import check_series
from patchsweep.patches.geometry import Geometry
from patchsweep.progress import progress

#: Up to this half-width, the patch that a tolerance needs is found by trying wider ones.
PROBE_LIMIT = 400


class Prediction(NamedTuple):
    error: float
    more: dict[str, float] = {}  # noqa: RUF012 (never changed)


#: From a coupling and a width, a prediction for each of its buffers.
Predictor: TypeAlias = Callable[[type[Geometry], int], Sequence[Prediction]]


@dataclass(frozen=True)
class Advice:
    """All the candidates, best first. `measure` names their error."""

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
    #: What the choice must not be read without.
    caveat: str = ""
    #: One period, where its values are known.
    kappa: Floats | None = None

    #: What the error of a `runnable` candidate is called.
    runnable_measure: ClassVar[str] = "error"

    @cached_property
    def listed(self) -> list[Candidate]:
        return self.search.select(self.candidates)

    @property
    def runnable(self) -> list[Candidate]:
        """The candidates as they would be run, best first."""
        return self.candidates

    @property
    def affordable(self) -> list[Candidate]:
        return self.search.within_budget(self.runnable)

    @cached_property
    def choice(self) -> Candidate | None:
        """The patch to use."""
        return next(iter(self.search.select(self.runnable)), None)

    @cached_property
    def rule_of_thumb(self) -> Candidate | None:
        """The paper's choice when no ideal geometry is known: the widest patch, and b = n/2."""
        return self._by_rule(self.candidates)

    @property
    def rule_as_run(self) -> Candidate | None:
        return self._by_rule(self.runnable)

    def interpolation(self, edge: Candidate) -> InterpolationError:
        """Where the values are not known, the closing bond is taken to be an average one."""
        s, kappa = edge.geometry.reach, self.kappa
        if kappa is None:
            return InterpolationError(s)
        closing = kappa[: edge.ensemble.shifts(len(kappa))].mean()
        return InterpolationError(float(s * closing * (1 / kappa).mean()), edge.error)

    def _by_rule(self, candidates: list[Candidate]) -> Candidate | None:
        rule = Buffered(self.search.max_n, self.search.max_n // 2)
        return next((c for c in candidates if c.geometry == rule), None)


def rank(search: Search, periods: tuple[int, ...], predict: Predictor) -> list[Candidate]:
    """Each geometry with its coupling's usual ensemble, or alone where that is exact.

    An ensemble is costed for the longest period, and as one configuration if there is none.
    """
    for kind in search.couplings:
        check_series(kind)
    common, half_widths = lcm(*periods), search.half_widths(periods)

    def costed(geometry: Geometry, prediction: Prediction) -> Candidate:
        is_ideal = bool(periods) and geometry.is_ideal(common)
        ensemble = Ensemble.SINGLE if is_ideal else geometry.period_ensemble
        points = geometry.points(ensemble, max(periods)) if periods else geometry.width
        return Candidate(geometry, ensemble, points, prediction.error, is_ideal, prediction.more)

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
    """Tries wider patches up to `limit`, and past it takes the error to fall as n^-power."""
    n = search.max_n
    while True:
        least = min(error(prediction) for _, prediction in _predictions(search, predict, n))
        if search.tolerates(least):
            return n
        if n >= limit:
            return ceil(n * pow(search.excess(least), 1 / power))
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
    """An ensemble that is exact at any width, where no single patch of its coupling is.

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
