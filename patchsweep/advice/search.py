"""The search for a better scheme, among those that are proposed.

Every proposal is a trial, which is judged by the worst of its errors and must be stable. Each
measurement can only raise that error, so the leader is measured next, and most schemes are out of
the race after their first. The advice for a sample, for a wrong solution and for a growing mode
differ only in what they propose and in what they measure.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from math import inf, isnan
from typing import Any, TypeAlias, TypeVar

from patchsweep.errors import InputError, RunError
from patchsweep.numeric.job import Job
from patchsweep.numeric.limits import is_allowed
from patchsweep.numeric.spectrum.result import Eigenvalues
from patchsweep.numeric.spectrum.solve import stability_of
from patchsweep.patches.scheme import Scheme

#: New values for some of a scheme's attributes.
Changes: TypeAlias = Mapping[str, Any]


@dataclass(eq=False)
class Trial:
    """A job, with the error from each of its `measures` that has been taken.

    With no measures, its error is 0 if it is stable.
    """

    job: Job
    measures: Sequence[Callable[["Trial"], float]] = ()
    errors: list[float] = field(default_factory=list, init=False)
    is_finished: bool = field(default=False, init=False)

    @property
    def scheme(self) -> Scheme:
        return self.job.scheme

    @cached_property
    def spectrum(self) -> Eigenvalues:
        return stability_of(self.scheme)

    @property
    def worst(self) -> float:
        return max(self.errors, default=0.0)

    def measure_next(self) -> None:
        """Take one more measure. A scheme that grows, or cannot be run, has an infinite error."""
        try:
            if self.measures:
                error = self.measures[len(self.errors)](self)
                self.errors.append(inf if isnan(error) else error)
            self.is_finished = len(self.errors) == len(self.measures) or self.worst == inf
            if self.is_finished and self.worst < inf and not self.spectrum.is_stable:
                self.errors.append(inf)
        except (InputError, RunError):
            self.errors.append(inf)
            self.is_finished = True


AnyTrial = TypeVar("AnyTrial", bound=Trial)


def changed_jobs(job: Job, proposals: Iterable[Changes]) -> Iterator[Job]:
    """Yield the job with each change that is valid and within the limits, and without any lag."""
    schedule = job.schedule and replace(job.schedule, lag=None)
    for changes in proposals:
        with suppress(InputError):
            changed = job._replace(scheme=replace(job.scheme, **changes), schedule=schedule)
            if is_allowed(changed):
                yield changed


def first_within(
    trials: Iterable[AnyTrial],
    limit: float,
    preference: Callable[[AnyTrial], Hashable] = lambda trial: trial,
) -> AnyTrial | None:
    """Find the first trial within the limit. Of neighbours of equal preference, take the best."""
    tied = (list(group) for _, group in groupby(trials, preference))
    return next(filter(None, (most_accurate(group, limit) for group in tied)), None)


def most_accurate(trials: Sequence[AnyTrial], limit: float = inf) -> AnyTrial | None:
    """Measure whichever trial leads until one finishes in the lead, or all are past the limit."""
    while trials and (leader := min(trials, key=lambda trial: trial.worst)).worst <= limit:
        if leader.is_finished:
            return leader
        leader.measure_next()
    return None
