"""The advice for a sample in words: the verdict, the notes, and a command that checks it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from patchsweep.advice.barrier import about_barrier
from patchsweep.advice.sample import BetterTool, SampleAdvice
from patchsweep.errors import as_typed, by, counted, option, percent
from patchsweep.report.advice.notes import named
from patchsweep.report.representative import about_grading, about_wider
from patchsweep.report.terminal import wrapped
from patchsweep.standards import CHEAP, TRIAL_FRAMES, share_of, uncertainty

if TYPE_CHECKING:
    from patchsweep.advice.trials import SampleTrial

TRIAL_KEYS = "patches", "spacing", "cutoff", "share", "solution_error", "time"


class Check(NamedTuple):
    """A command that checks the advice, and the words that lead to it."""

    purpose: str
    command: str
    medium: str
    keywords: dict[str, object]


def verdict(advice: SampleAdvice) -> str:
    """Name the tool or the scheme to use, and the figure that decided it. The lines are filled."""
    sentences = " ".join(
        _by_trial(advice, advice.trial) if advice.trial else _by_placements(advice)
    )
    if not advice.serves:
        sentences = " ".join([sentences, *about_barrier(advice.sample.medium)])
    if not (tool := advice.better_tool):
        return wrapped([f"For {advice.material}, {sentences}"])
    lead = f"For {advice.material}, {_about_tool(advice, tool)}"
    rest = f"{'If you need patches' if advice.choice else 'Of those tried'}, {sentences}"
    return f"{wrapped([lead])}\n  {tool.command}\n\n{wrapped([rest])}"


def _about_tool(advice: SampleAdvice, tool: BetterTool) -> str:
    trial, why = advice.trial, "no patch serves"
    if trial and tool.blocks:
        return (
            f"solve a linear problem on blocks: {by(tool.blocks)} of them have an rms error of "
            f"{percent(tool.error)} in the steady problem below, and the best patches are off by "
            f"up to {percent(trial.worst, advice.goal)} in their trials. Blocks read "
            "every cell once."
        )
    if trial and trial.worst > advice.goal:
        worst = percent(trial.worst, advice.goal)
        why = f"the best patches are off by {worst}, past {percent(advice.goal)}"
    elif trial:
        why = f"patches that are accurate enough cost {percent(trial.scheme.share)} of it"
    return f"solve the whole lattice, since {why}. It fits in memory, and is exact. For example:"


def _by_trial(advice: SampleAdvice, trial: SampleTrial) -> Iterator[str]:
    scheme, goal, worst = trial.scheme, percent(advice.goal), percent(trial.worst, advice.goal)
    layout = (
        f"{named(trial.candidate) if scheme.ensemble.is_mirrored else scheme.geometry}, in "
        f"{by(scheme.patches)} patches {by(scheme.spacing)} points apart with cutoff "
        f"{scheme.cutoff}"
    )
    if trial.worst <= advice.goal:
        yield f"use {layout}. Its solution is off by up to {worst} of the initial amplitude,"
    elif advice.choice:
        yield f"the best is off by {worst}, so none is right to {goal}."
        yield f"For rough work use {layout},"
    else:
        yield (
            f"no patch serves: the best with n <= {advice.search.max_n:,} is off by {worst}, so "
            f"none is right to {goal}. That is {layout},"
        )
    yield f"and it costs {percent(scheme.share)} of the lattice."
    if advice.choice and scheme.share > CHEAP:
        yield "That is more than a quarter, but no cheaper trial did as well."
    yield (
        f"The error is the worst of {len(trial.errors)} runs, with smooth starts and several "
        "positions of the patches; other runs can do worse."
    )
    if scheme.lengths != advice.sample.medium.shape:
        yield f"The trial covers the first {by(scheme.lengths)} values."


def _by_placements(advice: SampleAdvice) -> Iterator[str]:
    best = advice.nearest
    share = share_of(best.geometry.width, advice.sample.medium.shape)
    doubt = uncertainty(best.error, best.extra_keys["placements"], share)
    patch = (
        f"{named(best)}: an rms error of {percent(best.error)}, give or take {percent(doubt)}, for "
        f"{counted(best.points, 'point')}"
    )
    yield f"use {patch}." if advice.choice else f"no patch serves. The nearest is {patch}."
    yield (
        "That is only the error of one patch's diffusivity. No solution was checked, since "
        f"{advice.untried}."
    )


def notes(advice: SampleAdvice, is_listed: bool) -> Iterator[str]:
    if not advice.choice:
        may_gain = advice.may_gain_by_width and not any(about_barrier(advice.sample.medium))
        wider = f"A larger {option('max_n')} may do better. " * may_gain
        yield f"{wider}`patchsweep closure` gives the whole sample's effective diffusivity."
    if advice.graded:
        yield about_grading(advice.graded)
    if advice.has_trend:
        yield f"The medium has a trend or thick beds, {_about_trend(advice, is_listed)}"
    if advice.sample.medium.dimensions == 3 and not (advice.has_trend or advice.graded):
        yield (
            "A patch whose rms error is small enough for your purpose is a representative volume. "
            f"With {option('tolerance')}, the list starts from the narrowest of those."
        )
        errors = {candidate.geometry.width: candidate.error for candidate in advice.candidates}
        if min(errors.values()) > advice.goal:
            yield from filter(None, [about_wider(errors, advice.goal, advice.sample.medium.shape)])
    if not advice.sample.is_periodic:
        yield "The rms errors are of patches between walls, against the whole between walls."
    if advice.is_ranking_misleading and not is_listed:
        return
    if not advice.candidates_within_limits:
        yield f"No ranking is listed: {_why_empty(advice)}"
    yield from advice.remarks


def _about_trend(advice: SampleAdvice, is_listed: bool) -> str:
    if not advice.trial:
        return "so no one patch stands for all of it. `patchsweep upscale` follows it, by blocks."
    if is_listed:
        return (
            "which a good patch follows. So the rms error of a patch against the whole sample "
            "means little here: judge by the solution."
        )
    return (
        "which a good patch follows. So patches are not listed by their own error, unless you give "
        f"{option('top')}."
    )


def _why_empty(advice: SampleAdvice) -> str:
    search, medium = advice.search, advice.sample.medium
    if accurate := [c.points for c in advice.candidates if search.tolerates(c.error)]:
        return f"raise {option('max_points')} to {min(accurate)} for it to have a patch."
    text = f"no patch by itself has an rms error of D2 within {percent(advice.goal)}."
    if advice.has_trend or medium.dimensions == 3:
        return text
    n = advice.needed_n()
    if 2 * n + 1 > min(advice.sample.widest, min(medium.shape) // 2):
        return f"{text} Even a patch half as wide as the sample would probably miss it."
    return f"{text} One of about n = {n:,} would."


def trial_facts(trial: SampleTrial) -> dict[str, object]:
    """Give the keys that a row of the list gains when it has been tried."""
    scheme = trial.scheme
    layout = as_typed(scheme.patches), as_typed(scheme.spacing), scheme.cutoff
    values = *layout, scheme.share, trial.errors[0], trial.domain.time
    return dict(zip(TRIAL_KEYS, values, strict=True))


def check_command(advice: SampleAdvice) -> Check:
    if trial := advice.trial:
        scheme, facts = trial.scheme, trial_facts(trial)
        patch = scheme.geometry.keywords
        patch |= {"ensemble": scheme.ensemble} if scheme.ensemble.is_mirrored else {}
        run = {key: facts[key] for key in ("patches", "spacing", "cutoff", "time")}
        purpose = f"To repeat the first of those runs, which is off by {percent(trial.errors[0])}:"
        return Check(purpose, "simulate", "sample", patch | run | {"frames": TRIAL_FRAMES})
    if not advice.sample.is_periodic:
        return Check("To measure the whole sample:", "closure", "kappa", {"boundary": "fixed"})
    geometry, ensemble, *_ = advice.nearest
    patch = geometry.by_itself.keywords | {"ensemble": ensemble}
    return Check(
        "To see that patch at one placement, the first, beside the whole sample:",
        "closure",
        "kappa",
        patch | {"order": 2} if advice.sample.medium.is_line else patch,
    )
