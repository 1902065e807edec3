"""The trials of `recommend`, which find a scheme whose solution is right on a sample.

A scheme is judged by its worst error over several starts, so that no lucky draw is advised.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from math import inf

from patchsweep.advice.proposals import domain_of, schemes_on
from patchsweep.advice.ranking import Candidate
from patchsweep.advice.search import Trial, first_within, most_accurate
from patchsweep.lattice.arrays import one_thread
from patchsweep.lattice.medium import Medium
from patchsweep.numeric.job import Job, Schedule
from patchsweep.numeric.limits import check_medium, is_allowed
from patchsweep.numeric.ratio_times import RESOLVED
from patchsweep.numeric.trial import SolvedDomain, Start
from patchsweep.progress import progress
from patchsweep.standards import ACCURATE, CHEAP, TRIAL_FRAMES

#: With no tolerance, an error this small is not worth a dearer scheme.
_AMPLE = 0.01
#: The runs that judge a scheme. The first is the one that the user is given to repeat.
_STARTS = (
    Start("sine"),
    Start("gaussian"),
    *(Start("any wave", shift) for shift in (1 / 3, 2 / 3, 0)),
    Start("gaussian", 1 / 2),
)


@dataclass(eq=False, kw_only=True)
class SampleTrial(Trial):
    """The trial of a ranked patch in place, with one error for each start."""

    candidate: Candidate
    domain: SolvedDomain


def try_in_place(
    sample: Medium, ranked: Sequence[Candidate], tolerance: float | None
) -> list[SampleTrial]:
    """Return the trials that were run, with the one to advise, or else the most accurate, first.

    Raises InputError if the medium is past the limits of a run in place.
    """
    domain = SolvedDomain(
        domain_of(sample), negligible=max(min(tolerance or _AMPLE, _AMPLE) / 2, RESOLVED)
    )
    if not (schemes := list(schemes_on(domain.medium, ranked))):
        return []
    check_medium(schemes[0][1])
    # More threads of BLAS gain nothing on these sparse solves, and spend a core on waiting.
    with one_thread(), progress("Trying patches in place", unit="runs") as advance:

        def error_from(start: Start, trial: Trial) -> float:
            advance(1)
            return domain.errors(trial.scheme, start).solution

        measures = [partial(error_from, start) for start in _STARTS]
        trials = [
            SampleTrial(job, measures, candidate=candidate, domain=domain)
            for candidate, scheme in schemes
            if is_allowed(job := Job(scheme, Schedule(domain.time, TRIAL_FRAMES)))
        ]
        trials.sort(key=_preference)
        chosen = _choose(trials, tolerance)
    others = sorted((t for t in trials if t.errors and t is not chosen), key=lambda t: t.worst)
    return [trial for trial in (chosen, *others) if trial and trial.worst < inf]


def _choose(trials: list[SampleTrial], tolerance: float | None) -> SampleTrial | None:
    """Take a cheap scheme if one serves, and otherwise the cheapest that does."""
    cheap = [trial for trial in trials if trial.scheme.share <= CHEAP]
    if tolerance is None:
        tolerance = ACCURATE
        best = first_within(cheap, _AMPLE, _preference) or most_accurate(cheap)
        if best and best.worst <= tolerance:
            return best
    return first_within(trials, tolerance, _preference) or most_accurate(trials)


def _preference(trial: Trial) -> tuple[int, bool]:
    """Put the cheapest first. At equal cost, conserving mass is the safer from any other start."""
    return trial.scheme.points, not trial.scheme.geometry.conserves_mass
