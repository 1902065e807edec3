"""Advice for a sample: patches are ranked by their placements, and advised by their solution.

The error of a patch by itself says nothing of how unlike patches couple, and on a medium with a
trend it is large for a good patch. So the ranking only chooses which schemes to try in place.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil
from typing import TYPE_CHECKING, NamedTuple

from patchsweep.advice.ranking import Advice, Candidate, Search, widths_of
from patchsweep.advice.signals import (
    graded_axes,
    has_trend,
    independent_placements,
    least_period,
    near_period,
    width_to_gain,
    without_zeros,
)
from patchsweep.advice.survey import Survey
from patchsweep.errors import InputError, RunError, by, counted, joined, log, option, options
from patchsweep.lattice.arrays import Floats
from patchsweep.numeric.placements import Placements
from patchsweep.patches.geometry import MAX_N, Geometry
from patchsweep.standards import ACCURATE, CHEAP

if TYPE_CHECKING:  # This loads scipy, which other advice does without.
    from patchsweep.advice.trials import SampleTrial

#: With no tolerance, a scheme is still named for rough work if its solution is within this.
_ROUGH = 0.1
#: A patch whose own D2 has a larger error than this tells little of the medium.
_UNREPRESENTATIVE = 0.3
#: With fewer independent placements, an error is not known to within a quarter of itself.
_FEW_PLACEMENTS = 8


class BetterTool(NamedTuple):
    """A way to solve on the sample that does better than any patch, ready to paste."""

    command: str
    #: The blocks along each axis and their measured error; or None for the whole lattice.
    blocks: tuple[int, ...] | None = None
    error: float = 0


@dataclass(frozen=True, kw_only=True)
class SampleAdvice(Advice):
    sample: Placements
    has_trend: bool
    #: The names of the axes along which a volume is graded.
    graded: str
    #: The one to advise, or else the most accurate, is first.
    trials: list[SampleTrial]
    #: If there are none, the reason as a clause.
    untried: str
    better_tool: BetterTool | None = None

    @property
    def is_ranking_misleading(self) -> bool:
        """Whether the advice went by solutions, on a medium that a good patch does not resemble."""
        return self.has_trend and self.trial is not None

    @property
    def serves(self) -> bool:
        """Whether some patch meets the goal, and is cheap if its cost is known."""
        if self.trial is None:
            return self.choice is not None
        return self.trial.worst <= self.goal and self.trial.scheme.share <= CHEAP

    @property
    def may_gain_by_width(self) -> bool:
        """Whether a larger max_n is allowed, and the best patch is among the widest so far."""
        wider, best = self.search.max_n + 1, self.trial.candidate if self.trial else self.nearest
        is_allowed = _fitted_n(replace(self.search, max_n=min(wider, MAX_N)), self.sample) == wider
        return is_allowed and best.geometry.width >= 1.5 * self.search.max_n

    @property
    def goal(self) -> float:
        return ACCURATE if self.search.tolerance is None else self.search.tolerance

    @property
    def trial(self) -> SampleTrial | None:
        return next(iter(self.trials), None)

    @cached_property
    def trial_of(self) -> dict[Geometry, SampleTrial]:
        """The first trial of each patch that has one."""
        return {trial.candidate.geometry: trial for trial in reversed(self.trials)}

    @property
    def choice(self) -> Candidate | None:
        """The patch to use. The list goes by another error, and so need not hold it."""
        is_open = self.search.tolerance is None
        if self.trial:
            is_near = self.trial.worst <= (_ROUGH if is_open else self.goal)
            return self.trial.candidate if is_near else None
        first = next(iter(self.candidates_within_limits), None)
        return None if first and is_open and first.error > _UNREPRESENTATIVE else first

    @property
    def nearest(self) -> Candidate:
        """The choice; or else the first in the ranking that is affordable, or the cheapest."""
        cheapest = min(self.candidates, key=lambda candidate: candidate.points)
        return self.choice or next(filter(self.search.affords, self.candidates), cheapest)


def fitted_search(search: Search, sample: Placements, asked: int) -> Search:
    """Lower max_n to what fits the sample and the budget. `asked` is the user's own."""
    if sample.widest < 3:
        raise InputError(f"{option('sample')}: {sample.why_not(3)}; give a larger sample")
    max_n = _fitted_n(search, sample)
    if 2 * asked + 1 > sample.widest:
        why = sample.why_not(2 * asked + 1)
        log.warning(f"{option('max_n')} is lowered to {max_n:,}, since {why}")
    return replace(search, max_n=max_n)


def _fitted_n(search: Search, sample: Placements) -> int:
    """Patches that are all past the budget are dropped too, as they are slow to measure."""

    def least_points(n: int) -> int:
        return min(
            kind.of(width, b).points(kind.sample_ensemble, 1, sample.medium.dimensions)
            for kind in search.couplings
            for width in widths_of(n)
            for b in list(kind.buffers(width))[:1]
        )

    max_n = min(search.max_n, (sample.widest - 1) // 2)
    while max_n > 1 and search.max_points and least_points(max_n) > search.max_points:
        max_n -= 1
    return max_n


def advise_sample(sample: Placements, surveyed: Survey, search: Search) -> SampleAdvice:
    candidates = surveyed.candidates
    medium, values = sample.medium, without_zeros(sample.medium.values)

    def needed_n() -> int:
        factor = search.times_tolerance(candidates[0].error)
        return max(ceil(width_to_gain(values, 2 * search.max_n + 1, factor) / 2), search.max_n + 1)

    leading = search.within_limits(candidates) or search.within_budget(candidates)
    graded = graded_axes(medium) if medium.dimensions == 3 else ""
    # In a small volume, pores that are large beside a patch would pass for beds.
    is_trending = bool(graded or medium.dimensions < 3)
    if not (is_trending := is_trending and has_trend(values, leading[0].geometry.width)):
        _warn_if_short(values, leading[0])
    trials, untried = _trials(sample, candidates, search)
    size, remarks = by(medium.shape), [*_repeats(sample), *surveyed.remarks]
    diagonal = joined(list(sample.components)[: medium.dimensions], "or")
    return SampleAdvice(
        f"a sample of {size} values" if medium.is_line else f"a {medium.kind} of {size} cells",
        (),
        "rms error of D2" if medium.is_line else f"rms error of D2, in {diagonal}",
        "float",
        candidates,
        search,
        needed_n,
        remarks,
        sample=sample,
        has_trend=is_trending,
        graded=graded,
        trials=trials,
        untried=untried,
    )


def _trials(
    sample: Placements, ranked: list[Candidate], search: Search
) -> tuple[list[SampleTrial], str]:
    """Try the affordable patches in place, and give the reason if none could be."""
    from patchsweep.advice.proposals import MOST_VALUES
    from patchsweep.advice.trials import try_in_place
    from patchsweep.patches.scheme import runs_in_place

    medium = sample.medium
    if medium.has_zeros:
        return [], "patches cannot be run in place among solid cells"
    if not medium.has_equal_cells:
        return [], "patches cannot be run in place on cells of unequal size"
    # A line or a field is cut down to this size, but little of a volume would be left.
    if medium.dimensions == 3 and medium.size > MOST_VALUES[3]:
        return [], f"a volume of over {MOST_VALUES[3]:,} cells is too large to try in place"
    if not any(runs_in_place(kind, medium) for kind in search.couplings):
        return [], f"past a line only {options(coupling='conservative')} can be run in place"
    if not (affordable := list(filter(search.affords, ranked))):
        return [], f"every patch costs more than {options(max_points=search.max_points)}"
    try:
        trials = try_in_place(medium, affordable, search.tolerance)
    except (InputError, RunError) as error:
        return [], f"the trial was refused ({error})"
    return trials, "" if trials else "no stable scheme of three or more patches fits the sample"


def _repeats(sample: Placements) -> list[str]:
    if not sample.medium.is_line:
        return []
    K = least_period(sample.medium.values.tolist())
    if 1 < K < sample.medium.size:
        return [
            f"The sample repeats every {K:,} values; {option('kappa')} would find an exact patch."
        ]
    if near := near_period(sample.medium.values):
        return [
            f"The sample nearly repeats every {near.period:,} values. A patch that is exact for "
            "that period need not be stable here, so check it in place."
        ]
    return []


def _warn_if_short(values: Floats, first: Candidate) -> None:
    width, taken = first.geometry.width, int(first.extra_keys["placements"])
    independent = int(independent_placements(values, width))
    if independent < _FEW_PLACEMENTS:
        log.warning(
            f"the sample is too short for a patch of width {width:,}: only about "
            f"{counted(independent, 'placement')} can be independent, so the rms errors in the "
            "list are uncertain, and probably too small"
        )
    elif taken < _FEW_PLACEMENTS:
        log.warning(
            f"{options(placements=taken)} is too few for the errors to be trusted; take more"
        )
