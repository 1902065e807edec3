"""What a reader should know beside the ranking: the verdict first, and then the rest."""

from collections.abc import Iterator
from math import lcm

from patchsweep.errors import counted
from patchsweep.inputs.ranges import format_range
from patchsweep.model.geometry import MAX_N, Geometry
from patchsweep.report.advice.check import findings
from patchsweep.report.advice.words import described, percent
from patchsweep.solvers.advice.cutoff import USUAL_CUTOFF, Interpolation
from patchsweep.solvers.advice.ranking import Advice
from patchsweep.solvers.advice.sample.ranking import SampleAdvice
from patchsweep.solvers.advice.search import SEARCH_LIMIT, Candidate


def verdict(advice: Advice) -> str:
    """The patch to use, or else what it would take to have one."""
    choice = advice.choice
    if choice is None:
        return f"For {advice.material}, {_shortfall(advice)}"
    text = f"For {advice.material}, use {described(choice, advice.runnable_measure)}."
    if (exact := _exact_beyond(advice)) and exact.width < choice.points:
        text += f" An exact patch is cheaper: {_what_is_exact(exact)}"
    more = findings(advice) if isinstance(advice, SampleAdvice) else [advice.caveat]
    return " ".join([text, *more]).strip()


def notes(advice: Advice) -> Iterator[str]:
    yield from advice.remarks
    yield from _exactness(advice)
    yield from _edges(advice)
    if advice.listed and (rule := advice.rule_as_run):
        outcome = f"gives {described(rule, advice.runnable_measure)}"
        outcome = "is the best here" if rule is advice.runnable[0] else outcome
        yield f"The paper's rule of thumb, b near n/2 in the widest patch, {outcome}."
    if beyond := {c.geometry.width // 2 for c in advice.candidates} - {*range(SEARCH_LIMIT + 1)}:
        tried = format_range(beyond)
        yield f"Every n up to {SEARCH_LIMIT} was tried, and past it only n = {tried}."
    if advice.arithmetic == "float":
        yield "The errors were computed in floating point."


def _shortfall(advice: Advice) -> str:
    search, measure = advice.search, advice.runnable_measure
    accurate = [c for c in advice.runnable if search.tolerates(c.error)]
    if accurate:
        cheapest = min(accurate, key=lambda c: c.points)
        kind = "patch" if search.tolerance is None else "patch that meets the tolerance"
        return (
            f"every {kind} costs more than {counted(search.max_points or 0, 'point')}. The "
            f"cheapest is {described(cheapest, measure)}; raise --max-points to {cheapest.points}."
        )
    n = advice.needed_n()
    if exact := _exact_beyond(advice):
        n = min(n, exact.width // 2)
    wider = f"A patch of about n = {n:,}, or {2 * n + 1:,} points across, would meet it"
    if n > MAX_N:
        wider = f"No patch up to the limit of n = {MAX_N:,} is likely to meet it"
    budget = " within the budget" * bool(search.max_points and search.affords(advice.affordable[0]))
    return (
        f"no patch with n <= {search.max_n:,} meets the tolerance of {search.tolerance:g}. The "
        f"most accurate{budget} is {described(advice.affordable[0], measure)}. {wider}."
    )


def _exact_beyond(advice: Advice) -> Geometry | None:
    """The narrowest patch that is exact by itself, if it is wider than the search."""
    ideal = advice.search.narrowest_ideal(lcm(*advice.periods)) if advice.periods else []
    return ideal[0] if ideal and ideal[0].n > advice.search.max_n else None


def _what_is_exact(geometry: Geometry) -> str:
    return (
        f"{geometry} needs only one configuration of {geometry.width:,} points; raise --max-n to "
        f"{geometry.width // 2} if so wide a patch fits."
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
    tried = [trial.candidate for trial in advice.trials] if isinstance(advice, SampleAdvice) else []
    named = filter(None, (advice.choice, *tried, *advice.listed))
    if edge := next((c for c in named if not c.geometry.has_buffers), None):
        yield f"{_cutoff(edge, advice.interpolation(edge))} {_closing_bond(advice)}"
    if edge and edge is advice.choice and not (advice.periods or tried):
        others = advice.search.select(advice.runnable)
        if other := next((c for c in others if c.geometry.has_buffers), None):
            yield (
                "On a random line that often outweighs the patch's own error. Buffers avoid it: "
                f"{described(other, advice.runnable_measure)}."
            )


def _cutoff(edge: Candidate, needs: Interpolation) -> str:
    is_unusual = needs.cutoff != USUAL_CUTOFF and needs.patches > 2 * USUAL_CUTOFF
    usual = f"the usual cutoff of {USUAL_CUTOFF} adds about {percent(needs.error(USUAL_CUTOFF))}"
    return (
        f"Edge coupling adds an error of interpolation. At width {edge.geometry.width:,}, with "
        f"{needs.patches} patches to a wavelength, it needs --cutoff {needs.cutoff or 'spectral'} "
        f"to keep that under {percent(needs.allowed)}" + (f"; {usual}." if is_unusual else ".")
    )


def _closing_bond(advice: Advice) -> str:
    text = (
        "The error grows with the diffusivity of the closing bond, the patch's leftmost, so that "
        "bond should be a weak one"
    )
    if (kappa := advice.kappa) is None:
        if advice.periods:
            return f"{text}; these figures are for an average one."
        return f"{text}. Closing bonds that differ from patch to patch add more, at any cutoff."
    weakest = int(kappa.argmin())
    if not weakest:
        return f"{text}, as value 1 is here."
    return f"{text}: here it is value 1, and the weakest is value {weakest + 1:,}."
