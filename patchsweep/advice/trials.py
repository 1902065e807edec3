"""The search for a scheme whose solution is right on a sample.

A scheme is judged by its worst error over several starts, so that no lucky draw is advised. Each
start can only raise that error, so most schemes are out of the race after their first.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from math import inf

from patchsweep.advice.layouts import domain_of, schemes_on
from patchsweep.advice.ranking import Candidate
from patchsweep.errors import RunError
from patchsweep.lattice.arrays import one_thread
from patchsweep.lattice.medium import Medium
from patchsweep.numeric.job import Job, Schedule
from patchsweep.numeric.limits import check_medium, is_allowed
from patchsweep.numeric.spectrum.solve import stability_of
from patchsweep.numeric.trial import SolvedDomain, Start
from patchsweep.patches.scheme import Scheme
from patchsweep.progress import Advance, progress
from patchsweep.standards import ACCURATE, CHEAP, TRIAL_FRAMES

#: With no tolerance, an error this small is not worth a dearer scheme.
_AMPLE = 0.01


@dataclass(eq=False)
class Trial:
    """A scheme in place, with its error from each start that has been run."""

    candidate: Candidate
    scheme: Scheme
    domain: SolvedDomain
    starts: Sequence[Start]
    errors: list[float] = field(default_factory=list)

    @property
    def worst(self) -> float:
        return max(self.errors, default=0.0)

    @property
    def is_finished(self) -> bool:
        return len(self.errors) == len(self.starts) or self.worst == inf

    def run_next(self) -> None:
        """Run one more start. A scheme that grows, or cannot be run, has an infinite error."""
        try:
            start = self.starts[len(self.errors)]
            self.errors.append(self.domain.errors(self.scheme, start).solution)
            if self.is_finished and not stability_of(self.scheme).is_stable:
                self.errors.append(inf)
        except RunError:
            self.errors.append(inf)


def try_in_place(
    sample: Medium, ranked: Sequence[Candidate], tolerance: float | None
) -> list[Trial]:
    """Return the trials that were run, with the one to advise, or else the most accurate, first.

    Raises InputError if the medium is past the limits of a run in place.
    """
    domain = SolvedDomain(domain_of(sample), is_rough=True)
    if not (schemes := list(schemes_on(domain.medium, ranked))):
        return []
    check_medium(schemes[0][1])
    # More threads of BLAS gain nothing on these sparse solves, and spend a core on waiting.
    with one_thread(), progress("Trying patches in place", unit="runs") as advance:
        schedule, starts = Schedule(domain.time, TRIAL_FRAMES), _starts(domain)
        trials = [
            Trial(candidate, scheme, domain, starts)
            for candidate, scheme in schemes
            if is_allowed(Job(scheme, schedule))
        ]
        trials.sort(key=_preference)
        chosen = _choose(trials, tolerance, advance)
    others = sorted((t for t in trials if t.errors and t is not chosen), key=lambda t: t.worst)
    return [trial for trial in (chosen, *others) if trial and trial.worst < inf]


def _starts(domain: SolvedDomain) -> list[Start]:
    """List the runs that judge a scheme. The first is the one that the user is given to repeat."""
    # A bell holds short waves, which are gone long before the slowest.
    time, brief = domain.time, min(domain.time / 4, domain.quickest_time)
    return [
        Start("sine", time),
        Start("gaussian", brief),
        *(Start("any wave", early) for early in reversed(domain.early_times)),
        *(Start("any wave", time, shift) for shift in (1 / 3, 2 / 3, 0)),
        Start("gaussian", brief, 1 / 2),
    ]


def _choose(trials: list[Trial], tolerance: float | None, advance: Advance) -> Trial | None:
    """Take a cheap scheme if one serves, and otherwise the cheapest that does."""
    cheap = [trial for trial in trials if trial.scheme.share <= CHEAP]
    if tolerance is None:
        tolerance = ACCURATE
        best = _first_within(cheap, _AMPLE, advance) or _most_accurate(cheap, advance)
        if best and best.worst <= tolerance:
            return best
    return _first_within(trials, tolerance, advance) or _most_accurate(trials, advance)


def _preference(trial: Trial) -> tuple[int, bool]:
    """Put the cheapest first. At equal cost, conserving mass is the safer from any other start."""
    return trial.scheme.points, not trial.scheme.geometry.conserves_mass


def _first_within(trials: Iterable[Trial], limit: float, advance: Advance) -> Trial | None:
    """Find the first scheme within the limit. Of several that are tied, take the most accurate."""
    tied = (list(group) for _, group in groupby(trials, _preference))
    return next(filter(None, (_most_accurate(group, advance, limit) for group in tied)), None)


def _most_accurate(trials: Sequence[Trial], advance: Advance, limit: float = inf) -> Trial | None:
    """Run whichever scheme leads until one finishes in the lead, or all are past the limit."""
    while trials and (leader := min(trials, key=lambda t: t.worst)).worst <= limit:
        if leader.is_finished:
            return leader
        leader.run_next()
        advance(1)
    return None
