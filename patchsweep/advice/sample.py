"""The advice for a sample, from the errors of patches laid on it."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from math import ceil

import numpy as np

from patchsweep.advice.cutoff import InterpolationError
from patchsweep.advice.extent import independent_placements, width_to_gain
from patchsweep.advice.ranking import Advice
from patchsweep.advice.repeats import least_period, near_period_remark
from patchsweep.advice.search import SEARCH_LIMIT, Candidate, Search, best_first, widths_of
from patchsweep.advice.trial import Trial, most_trusted, try_leaders
from patchsweep.errors import InputError, by, counted, log
from patchsweep.numeric.placements import Placements
from patchsweep.patches.geometry import MAX_N
from patchsweep.spelling import option, options

#: Errors below this are rounding, which must not decide the order.
_ROUNDING = 1e-13
#: With fewer independent placements, an error is not known to within a quarter of itself.
_FEW_PLACEMENTS = 8
_STEP = 1.2
_SOME_BUFFERS = f"Past n = {SEARCH_LIMIT}, both n and b go up in steps of a fifth."


@dataclass(frozen=True, kw_only=True)
class SampleAdvice(Advice):
    sample: Placements
    #: Of each coupling's first patch in the list, or else of its most accurate, in that order.
    trials: list[Trial] = field(default_factory=list)

    @property
    def trial(self) -> Trial | None:
        """That of the choice, or if nothing is listed, of an accurate patch."""
        return most_trusted(self.trials)

    @property
    def choice(self) -> Candidate | None:
        return (self.trial.candidate if self.trial else self.listed[0]) if self.listed else None

    def interpolation(self, edge: Candidate) -> InterpolationError:
        for trial in self.trials:
            if trial.candidate is edge:
                return trial.domain.interpolation
        values = self.sample.medium.values  # The closing bond is taken to be an average one.
        contrast = values.mean() / np.exp(np.log(values).mean())
        return InterpolationError(float(edge.geometry.reach * contrast), edge.error)


def fitted_search(search: Search, sample: Placements) -> Search:
    """Without the patches that are all past the budget, which may take long to measure."""

    def least_points(n: int) -> int:
        return min(
            kind.of(width, b).points(kind.sample_ensemble, 1, sample.medium.dimensions)
            for kind in search.couplings
            for width in widths_of(n)
            for b in list(kind.buffers(width))[:1]
        )

    max_n = search.max_n
    while max_n > 1 and search.max_points and least_points(max_n) > search.max_points:
        max_n -= 1
    if (width := 2 * max_n + 1) > sample.widest:
        fits = (sample.widest - 1) // 2
        mend = f"choose {options(max_n=fits)} or less" if fits > 0 else "give a larger sample"
        raise InputError(f"{option('sample')}: {sample.why_not(width)}; {mend}")
    return replace(search, max_n=max_n)


def grids(search: Search) -> list[tuple[list[int], list[int] | None]]:
    """The widths to measure, with their buffers or None for all.

    Past the search limit an error changes slowly, so n and b go up in steps.
    """
    ladder = {0, *(round(_STEP**k) for k in range(50))}
    narrow = range(1, min(search.max_n, SEARCH_LIMIT) + 1)
    wide = [n for n in sorted({*ladder, search.max_n}) if SEARCH_LIMIT < n <= search.max_n]

    def widths(half_widths: Iterable[int]) -> list[int]:
        possible = (width for n in half_widths for width in widths_of(n))
        return [w for w in possible if any(kind.buffers(w) for kind in search.couplings)]

    buffers = sorted(b for b in {*ladder, search.max_n // 2} if b < MAX_N)
    has_buffers = any(kind.has_buffers for kind in search.couplings)
    stepped = [(widths(wide), buffers if has_buffers else None)] if wide else []
    return [(widths(narrow), None), *stepped]


def advise_sample(
    sample: Placements, measured: Iterable[Candidate], search: Search
) -> SampleAdvice:
    candidates = best_first(c._replace(error=c.error * (c.error > _ROUNDING)) for c in measured)
    values, is_line = sample.medium.values, sample.medium.dimensions == 1

    def needed_n() -> int:
        factor = search.excess(candidates[0].error)
        return max(ceil(width_to_gain(values, 2 * search.max_n + 1, factor) / 2), search.max_n + 1)

    leading = search.select(candidates) or search.within_budget(candidates)
    size = by(sample.medium.shape)
    _warn_if_short(sample, leading[0])
    return SampleAdvice(
        f"a sample of {size} values" if is_line else f"a field of {size} cells",
        (),
        "rms error of D2" if is_line else "rms error of D2, in xx or yy",
        "float",
        candidates,
        search,
        needed_n,
        _repeats(sample) + ([_SOME_BUFFERS] if search.max_n > SEARCH_LIMIT else []),
        sample=sample,
        trials=try_leaders(sample.medium, leading + search.within_budget(candidates), search)
        if is_line
        else [],
    )


def _repeats(sample: Placements) -> list[str]:
    if sample.medium.dimensions > 1:
        return []
    K = least_period(sample.medium.values.tolist())
    if 1 < K < len(sample.medium.values):
        return [
            f"The sample repeats every {K:,} values; {option('kappa')} would find an exact patch."
        ]
    return near_period_remark(sample.medium.values)


def _warn_if_short(sample: Placements, first: Candidate) -> None:
    width, taken = first.geometry.width, int(first.more["placements"])
    independent = int(independent_placements(sample.medium.values, width))
    if independent < _FEW_PLACEMENTS:
        log.warning(
            f"the sample is too short for a patch of width {width:,}: only about "
            f"{counted(independent, 'placement')} can be independent, so the errors are uncertain. "
            "They also flatter, since a patch is compared with a sample that it is much of; use a "
            "larger sample if you can"
        )
    elif taken < _FEW_PLACEMENTS:
        log.warning(
            f"{options(placements=taken)} is too few for the errors to be trusted; take more"
        )
