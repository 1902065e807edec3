"""The advice in words: the verdict, why each patch stands where it does, and the notes."""

from collections.abc import Iterator
from math import lcm

from patchsweep.advice.ranking import SEARCH_LIMIT, Advice, Candidate
from patchsweep.errors import counted, option, options, percent
from patchsweep.inputs.ranges import format_range
from patchsweep.patches.geometry import MAX_N, Geometry
from patchsweep.patches.shape import Kind


def named(candidate: Candidate) -> str:
    return f"{candidate.geometry} with {candidate.ensemble.words}"


def described(candidate: Candidate, measure: str = "error") -> str:
    cost = counted(candidate.points, "point")
    if candidate.is_exact:
        return f"{named(candidate)}: exact, for {cost}"
    if measure == "error":
        return f"{named(candidate)}: an error of {percent(candidate.error)} for {cost}"
    return f"{named(candidate)}: {measure} {candidate.error:.3g} for {cost}"


def reasons(advice: Advice, shown: list[Candidate]) -> list[str]:
    """Say in one line why each candidate stands where it does."""
    best_for = {(c.geometry.coupling, c.geometry.width): c for c in reversed(advice.real_patches)}
    return [
        _reason(advice, advice.as_real(c), best_for[c.geometry.coupling, c.geometry.width])
        for c in shown
    ]


def _reason(advice: Advice, candidate: Candidate, best: Candidate) -> str:
    geometry, periods = candidate.geometry, advice.periods
    period = "every period" if len(periods) > 1 else "the period"
    if candidate.is_exact:
        if geometry.is_lattice(candidate.ensemble):
            return "exact at every order: the translations join into the lattice"
        return f"exact at every order: {period} divides {geometry.reach_formula}"
    if periods and all(geometry.kind(K) is not Kind.GENERIC for K in periods):
        divided = "2b + 1 or n - b" if len(periods) > 1 else "2b + 1"
        return f"exact in D2 only: {period} divides {divided}"
    if "worst_K" in (extra := candidate.extra_keys):
        return f"at worst {extra['worst_error']:.3g}, when K = {extra['worst_K']}"
    if not geometry.has_buffers:
        rest = f", {geometry.reach % lcm(*periods):,} past whole periods" if periods else ""
        return f"treats its inner width, {geometry.reach:,}, as the period{rest}"
    measure = advice.real_patch_measure
    if candidate == best:
        return f"the least {measure} of any buffer at n = {geometry.n}"
    if candidate.error == best.error:
        return f"the same {measure} as b = {best.geometry.b}"
    return f"b = {best.geometry.b} has less {measure} at this n"


def verdict(advice: Advice) -> str:
    """Name the patch to use, or else say what it would take to have one."""
    choice = advice.choice
    if choice is None:
        return f"For {advice.material}, {_shortfall(advice)}"
    text = f"For {advice.material}, use {described(choice, advice.real_patch_measure)}."
    if (exact := _exact_beyond(advice)) and exact.width < choice.points:
        text += f" An exact patch is cheaper: {_what_is_exact(exact)}"
    return f"{text} {advice.caveat}".strip()


def notes(advice: Advice) -> Iterator[str]:
    yield from _edges(advice)
    yield from advice.remarks
    yield from _exactness(advice)
    if advice.candidates_within_limits and (rule := advice.real_patch_by_rule):
        outcome = f"gives {described(rule, advice.real_patch_measure)}"
        outcome = "is the best here" if rule is advice.real_patches[0] else outcome
        yield f"The paper's rule of thumb, b near n/2 in the widest patch, {outcome}."
    if beyond := {c.geometry.width // 2 for c in advice.candidates} - {*range(SEARCH_LIMIT + 1)}:
        tried = format_range(beyond)
        yield f"Every n up to {SEARCH_LIMIT} was tried, and past it only n = {tried}."
    if advice.arithmetic == "float":
        yield "The errors were computed in floating point."


def _shortfall(advice: Advice) -> str:
    search, measure = advice.search, advice.real_patch_measure
    accurate = [c for c in advice.real_patches if search.tolerates(c.error)]
    if accurate:
        cheapest = min(accurate, key=lambda c: c.points)
        kind = "patch" if search.tolerance is None else "patch that meets the tolerance"
        return (
            f"every {kind} costs more than {counted(search.max_points or 0, 'point')}. The "
            f"cheapest is {described(cheapest, measure)}; raise {option('max_points')} to "
            f"{cheapest.points}."
        )
    n = advice.needed_n()
    if exact := _exact_beyond(advice):
        n = min(n, exact.width // 2)
    wider = f"A patch of about n = {n:,}, or {2 * n + 1:,} points across, would meet it"
    if n > MAX_N:
        wider = f"No patch up to the limit of n = {MAX_N:,} is likely to meet it"
    budget = (
        " within the budget"
        if search.max_points and search.affords(advice.real_patches_in_budget[0])
        else ""
    )
    return (
        f"no patch with n <= {search.max_n:,} meets the tolerance of {search.tolerance:g}. The "
        f"most accurate{budget} is {described(advice.real_patches_in_budget[0], measure)}. {wider}."
    )


def _exact_beyond(advice: Advice) -> Geometry | None:
    """The narrowest patch that is exact by itself, if it is wider than the search."""
    ideal = advice.search.narrowest_ideal(lcm(*advice.periods)) if advice.periods else []
    return ideal[0] if ideal and ideal[0].n > advice.search.max_n else None


def _what_is_exact(geometry: Geometry) -> str:
    return (
        f"{geometry} needs only one configuration of {geometry.width:,} points; raise "
        f"{option('max_n')} to {geometry.width // 2} if so wide a patch fits."
    )


def _exactness(advice: Advice) -> Iterator[str]:
    if not advice.periods or advice.candidates[0].is_exact:
        return
    problem = f"No geometry with n <= {advice.search.max_n:,} is exact at every order"
    exact, choice = _exact_beyond(advice), advice.choice
    if exact is None:
        yield f"{problem}, nor is any up to the limit of n = {MAX_N:,}."
    elif choice is None or exact.width >= choice.points:
        yield f"{problem}. The smallest that is, {_what_is_exact(exact)}"


def _edges(advice: Advice) -> Iterator[str]:
    """Say what cutoff edges need, and if they are advised, how else to lessen that error."""
    named = filter(None, (advice.choice, *advice.candidates_within_limits))
    if not (edge := next((c for c in named if c.geometry.has_closing_bond), None)):
        return
    needs = advice.interpolation_estimate(edge)
    yield (
        f"Edge coupling at width {edge.geometry.width:,} needs "
        f"{options(cutoff=needs.cutoff or 'spectral')} to interpolate within "
        f"{percent(needs.allowed)}, at {needs.patches} patches to a wavelength."
    )
    if edge is not advice.choice:
        return
    if advice.kappa is not None and not edge.ensemble.is_translated and advice.kappa.argmin():
        weakest = advice.kappa.argmin() + 1
        yield f"It does better if the period starts at its weakest value, number {weakest:,}."
    others = () if advice.periods else advice.search.within_limits(advice.real_patches)
    if other := next((c for c in others if c.geometry.has_buffers), None):
        yield (
            "On a random line each patch's first bond adds a further error, which is often the "
            f"larger. Buffers avoid it: {described(other, advice.real_patch_measure)}."
        )
