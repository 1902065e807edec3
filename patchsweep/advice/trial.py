"""A trial of the advice: patches in place on a line, beside the full lattice.

The error of a patch by itself says nothing of how unlike patches couple. With edges, their closing
bonds differ, and that can cost more than the patches' own error.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from patchsweep.advice.cutoff import NEGLIGIBLE, InterpolationError
from patchsweep.advice.search import Candidate, Search
from patchsweep.errors import InputError, RunError
from patchsweep.lattice.arrays import Floats
from patchsweep.lattice.medium import Medium
from patchsweep.progress import progress

#: A patch with a larger error than this tells little of the medium.
UNREPRESENTATIVE = 0.3
#: Fewer patches cannot carry a travelling wave.
FEWEST_PATCHES = 3
_MOST_PATCHES = 32
# These two keep a trial to a second or so.
_MOST_POINTS = 1600
_LONGEST = 40_000


class Domain(NamedTuple):
    spacing: int
    interpolation: InterpolationError

    @property
    def patches(self) -> int:
        return self.interpolation.patches


class Trial(NamedTuple):
    """`error` is the worse of the longest wave's two decay rates; `promised` should bound it."""

    candidate: Candidate
    domain: Domain
    error: float
    is_stable: bool
    promised: float

    @property
    def holds(self) -> bool:
        return self.is_stable and self.error <= self.promised


def _domain_for(values: Floats, candidate: Candidate) -> Domain | None:
    """Patches cover at most half of it, where the sample is long enough. None if too few fit."""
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
    """Of each coupling, the first that fits, unless it is past the limits of `spectrum`."""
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
    """The first that holds, or else the one that does best."""
    nearest = min(trials, key=lambda trial: (not trial.is_stable, trial.error), default=None)
    return next((trial for trial in trials if trial.holds), nearest)


def _run(sample: Medium, candidate: Candidate, domain: Domain) -> tuple[float, bool]:
    from patchsweep.numeric.spectrum.solve import spectrum_of
    from patchsweep.patches.scheme import Scheme

    layout = candidate.geometry, (domain.patches,), (domain.spacing,), candidate.ensemble
    spectrum = spectrum_of(Scheme(sample, *layout, domain.interpolation.cutoff))
    return float(spectrum.relative_error[1:3].max()), spectrum.is_stable is not False
