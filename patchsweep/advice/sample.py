"""Advice for a sample: patches are ranked by their placements, and the leaders tried in place.

The error of a patch by itself says nothing of how unlike patches couple. With edges, their closing
bonds differ, and that can cost more than the patches' own error.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from math import ceil
from typing import NamedTuple

import numpy as np

from patchsweep.advice.cutoff import NEGLIGIBLE, InterpolationError
from patchsweep.advice.ranking import SEARCH_LIMIT, Advice, Candidate, Search, best_first, widths_of
from patchsweep.advice.signals import (
    independent_placements,
    least_period,
    near_period_remark,
    width_to_gain,
)
from patchsweep.errors import InputError, RunError, by, counted, log, option, options
from patchsweep.lattice.arrays import Floats
from patchsweep.lattice.medium import Medium
from patchsweep.numeric.placements import Placements
from patchsweep.patches.geometry import MAX_N
from patchsweep.progress import progress

#: A patch with a larger error than this tells little of the medium.
UNREPRESENTATIVE = 0.3
#: Fewer patches cannot carry a travelling wave.
FEWEST_PATCHES = 3
_MOST_PATCHES = 32
# These two keep a trial to a second or so.
_MOST_POINTS = 1600
_LONGEST = 40_000
#: Errors below this are rounding, which must not decide the order.
_ROUNDING = 1e-13
#: With fewer independent placements, an error is not known to within a quarter of itself.
_FEW_PLACEMENTS = 8
_STEP = 1.2
_SOME_BUFFERS = f"Past n = {SEARCH_LIMIT}, both n and b go up in steps of a fifth."


class Domain(NamedTuple):
    spacing: int
    interpolation: InterpolationError

    @property
    def patches(self) -> int:
        return self.interpolation.patches


class Trial(NamedTuple):
    """A patch tried in place. Its `error`, in the longest wave's decay, should be as `promised`."""

    candidate: Candidate
    domain: Domain
    error: float
    is_stable: bool
    promised: float

    @property
    def holds(self) -> bool:
        return self.is_stable and self.error <= self.promised


def _domain_for(values: Floats, candidate: Candidate) -> Domain | None:
    """Lay out patches over at most half of a long sample, or return None if too few fit."""
    geometry, length = candidate.geometry, min(len(values), _LONGEST)
    most = min(_MOST_PATCHES, length // (2 * geometry.width), _MOST_POINTS // candidate.points)
    patches = max(most, FEWEST_PATCHES)
    spacing = length // patches
    if spacing <= geometry.width:
        return None
    stiffness = 0.0
    if geometry.has_closing_bond:  # The weak closing bonds weigh the most.
        rho = 1 / values[: patches * spacing]
        stiffness = float(geometry.reach * rho.mean() / rho[::spacing].mean())
    return Domain(spacing, InterpolationError(stiffness, candidate.error, patches))


def try_leaders(sample: Medium, ranked: Sequence[Candidate], search: Search) -> list[Trial]:
    """Try in place each coupling's first patch that fits, unless it is past a limit."""
    leaders: dict[str, tuple[Candidate, Domain]] = {}
    for candidate in ranked:
        coupling = candidate.geometry.coupling
        if coupling not in leaders and (domain := _domain_for(sample.values, candidate)):
            leaders[coupling] = candidate, domain
    trials = []
    with progress("Trying the advice"):
        for candidate, domain in leaders.values():
            promised = max(search.tolerance or min(candidate.error, UNREPRESENTATIVE), NEGLIGIBLE)
            with suppress(InputError, RunError):
                trials.append(Trial(candidate, domain, *_run(sample, candidate, domain), promised))
    return trials


def most_trusted(trials: Sequence[Trial]) -> Trial | None:
    """Choose the first trial that meets its promise, or else the one with the least error."""
    nearest = min(trials, key=lambda trial: (not trial.is_stable, trial.error), default=None)
    return next((trial for trial in trials if trial.holds), nearest)


def _run(sample: Medium, candidate: Candidate, domain: Domain) -> tuple[float, bool]:
    from patchsweep.numeric.spectrum.solve import spectrum_of
    from patchsweep.patches.scheme import Scheme

    layout = candidate.geometry, (domain.patches,), (domain.spacing,), candidate.ensemble
    spectrum = spectrum_of(Scheme(sample, *layout, domain.interpolation.cutoff))
    return float(spectrum.relative_error[1:3].max()), spectrum.is_stable is not False


@dataclass(frozen=True, kw_only=True)
class SampleAdvice(Advice):
    sample: Placements
    #: Of each coupling's first patch in the list, or else of its most accurate, in that order.
    trials: list[Trial] = field(default_factory=list)

    @property
    def trial(self) -> Trial | None:
        """The trial of the chosen patch, or of an accurate one if nothing is listed."""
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
    """Drop the half-widths whose patches are all past the budget, as they are slow to measure."""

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
    """List the widths to measure, each with its buffers, where None means all of them.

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
    values, is_line = sample.medium.values, sample.medium.is_line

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
    if not sample.medium.is_line:
        return []
    K = least_period(sample.medium.values.tolist())
    if 1 < K < sample.medium.size:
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
