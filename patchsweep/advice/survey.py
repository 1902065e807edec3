"""Which patches are laid on a sample, and at how many places.

A search that would take long starts with few widths and few placements. It then measures again, at
many more places, only the patches that lead the list. The choices rest on estimates of cost, and
not on a clock or on the cache, so a sample always gets the same advice.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import NamedTuple, TypeAlias

from patchsweep.advice.ranking import SEARCH_LIMIT, Candidate, Search, best_first, widths_of
from patchsweep.errors import options
from patchsweep.numeric.placements import Placements
from patchsweep.patches.geometry import MAX_N, Geometry, Patch

#: Seconds of one processor: for a full search, for a first look, and for each leading patch.
_LONG, _FIRST_LOOK, _EACH_LEADER = 60, 5, 1.6
#: Past this half-width, by dimensions, even a full search goes up in steps of a fifth.
_EVERY_N = {1: SEARCH_LIMIT, 2: SEARCH_LIMIT, 3: 8}
_FIFTHS = [n for k in range(50) if (n := round(1.2**k)) < MAX_N]
#: A first look takes this many placements, and the finest of these steps that it can afford.
_FEW = {1: 2_000, 2: 9, 3: 8}
_STEPS = 1, 1.05, 1.1, 1.2, 1.5, 2
#: This many patches at the head of the list are measured again.
_LEADERS = 3


class Plan(NamedTuple):
    """Some patches to measure. None stands for every buffer, and for every placement."""

    couplings: tuple[type[Geometry], ...]
    widths: list[int]
    buffers: list[int] | None
    placements: int | None

    def seconds(self, sample: Placements) -> float:
        """Estimate its work. Couplings whose patches are alike when alone share theirs."""
        total, wanted = 0, None if self.buffers is None else {None, *self.buffers}
        for width in self.widths:
            patches = [
                Patch(kind.of(width, b), kind.sample_ensemble)
                for kind in {kind.alone() for kind in self.couplings}
                for b in kind.buffers(width)
                if wanted is None or b in wanted
            ]
            total += sum(sample.costs(width, patches, sample.count(width, self.placements)))
        return total / 1e6


#: Lays the patches of some plans on the sample, all at once.
Measure: TypeAlias = Callable[[Sequence[Plan]], list[Candidate]]


class Survey(NamedTuple):
    #: Best first.
    candidates: list[Candidate]
    #: What was left out, in sentences.
    remarks: list[str]


def survey(
    sample: Placements, search: Search, placements: int | None, measure: Measure, is_thorough: bool
) -> Survey:
    """Measure the patches of a search, each at up to this many placements."""
    limit = _EVERY_N[sample.medium.dimensions]
    plans = [_plan(search.couplings, range(1, min(search.max_n, limit) + 1), None, placements)]
    if wide := [n for n in sorted({*_FIFTHS, search.max_n}) if limit < n <= search.max_n]:
        buffers = sorted({0, *_FIFTHS, search.max_n // 2})
        plans.append(_plan(search.couplings, wide, buffers, placements))
    if is_thorough or sum(plan.seconds(sample) for plan in plans) <= _LONG:
        steps = "n goes" if sample.medium.dimensions == 3 else "both n and b go"
        remarks = [f"Past n = {limit}, {steps} up in steps of a fifth."] if wide else []
        return Survey(best_first(measure(plans)), remarks)
    return _short_survey(sample, search, placements, measure)


def _short_survey(
    sample: Placements, search: Search, placements: int | None, measure: Measure
) -> Survey:
    few = min(usual := _FEW[sample.medium.dimensions], placements or usual)
    found = {c.geometry: c for c in measure(list(_first_look(sample, search, few)))}
    settled: set[Geometry] = set()
    for rounds in count():
        ranked = best_first(found.values())
        # A patch that has missed the tolerance at so few places may yet meet it.
        hopeful = [
            c if _solved_as(c) in settled else c._replace(error=c.error / (1 + few**-0.5))
            for c in ranked
        ]
        listed = search.within_limits(ranked if search.tolerance is None else hopeful)
        order = _distinct(listed or search.within_budget(ranked))
        if settled.issuperset(order[:_LEADERS]):
            break
        # On a line thousands of patches may be nearly tied, and each is quick to measure.
        batch = _LEADERS * 2**rounds if sample.medium.is_line else _LEADERS
        leaders = [geometry for geometry in order[:batch] if geometry not in settled]
        settled.update(leaders)
        plans = [_closer_look(sample, search, geometry, few, placements) for geometry in leaders]
        found |= {c.geometry: c for c in measure(plans)}
    depths = (c.extra_keys["placements"] for c in ranked if _solved_as(c) in order[:_LEADERS])
    remark = (
        "A full search would take long, so this list may skip some sizes. Its patches were laid "
        f"at {few:,} places, and the leading ones then at {min(depths, default=few):,} or more. "
        f"Add {options(thorough=True)} to measure them all alike."
    )
    return Survey(ranked, [remark])


def _first_look(sample: Placements, search: Search, placements: int) -> Iterator[Plan]:
    """Plan for each kind of patch as many sizes as its share of the time allows."""
    kinds = dict.fromkeys(kind.alone() for kind in search.couplings)
    for kind in kinds:
        couplings = _alike(search, kind)
        for step in _STEPS:
            # The widest buffer is then the paper's rule of thumb.
            buffers = None if step == 1 else [0, *_descending(search.max_n // 2, step)]
            plan = _plan(couplings, _descending(search.max_n, step), buffers, placements)
            if plan.seconds(sample) <= _FIRST_LOOK / len(kinds):
                break
        yield plan


def _closer_look(
    sample: Placements, search: Search, geometry: Geometry, few: int, most: int | None
) -> Plan:
    buffers = None if geometry.b is None else [geometry.b]
    plan = Plan(_alike(search, type(geometry)), [geometry.width], buffers, most)
    taken = sample.count(geometry.width, most)
    affordable = int(taken * _EACH_LEADER / plan.seconds(sample))
    return (
        plan
        if affordable >= taken
        else plan._replace(placements=min(max(affordable, 2 * few), taken))
    )


def _plan(
    couplings: tuple[type[Geometry], ...],
    half_widths: Sequence[int],
    buffers: list[int] | None,
    placements: int | None,
) -> Plan:
    possible = (width for n in half_widths for width in widths_of(n))
    widths = [width for width in possible if any(kind.buffers(width) for kind in couplings)]
    has_buffers = any(kind.has_buffers for kind in couplings)
    return Plan(couplings, widths, buffers if has_buffers else None, placements)


def _descending(most: int, step: float) -> list[int]:
    """List, from the least, the whole numbers that fall from `most` to 1 by about a factor.

    >>> _descending(40, 2), _descending(4, 1)
    ([1, 2, 5, 10, 20, 40], [1, 2, 3, 4])
    """
    rungs = []
    while most:
        rungs.append(most)
        most = min(most - 1, round(most / step))
    return rungs[::-1]


def _alike(search: Search, kind: type[Geometry]) -> tuple[type[Geometry], ...]:
    """List the couplings whose patch, by itself, is this one's."""
    return tuple(other for other in search.couplings if other.alone() is kind.alone())


def _distinct(candidates: list[Candidate]) -> list[Geometry]:
    """List the patches that are solved for these candidates, each once and in order."""
    return list(dict.fromkeys(map(_solved_as, candidates)))


def _solved_as(candidate: Candidate) -> Geometry:
    return candidate.geometry.by_itself
