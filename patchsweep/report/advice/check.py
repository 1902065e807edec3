"""What became of the advice for a sample when it was tried, and the command that tries it."""

from collections.abc import Iterator
from typing import NamedTuple

from patchsweep.report.advice.words import percent
from patchsweep.solvers.advice.sample.ranking import SampleAdvice
from patchsweep.solvers.advice.sample.trial import FEWEST_PATCHES, UNREPRESENTATIVE, Trial


class Check(NamedTuple):
    """`patchsweep COMMAND --MEDIUM FILE OPTIONS`, and the words that lead to it."""

    purpose: str
    command: str
    medium: str
    options: str


def findings(advice: SampleAdvice) -> Iterator[str]:
    """The sentences that follow the choice."""
    choice, chosen = advice.choice, advice.trial
    if choice and choice.error > UNREPRESENTATIVE:
        yield "So narrow a patch is not representative of this medium; take a wider one if you can."
    if choice and choice.error > 1 and chosen:
        yield "An error above 1 comes from placements that miss the medium's barriers."
    if choice and not advice.search.tolerates(choice.error):
        yield "By itself it misses the tolerance, but it did better in place than those listed."
    if choice and choice.points >= advice.sample.values.size:
        yield "One such patch costs more than the whole sample."
    if chosen is None:
        return
    stable = "is stable, and its longest wave decays at a rate that " * chosen.is_stable
    yield f"Tried in place, with {chosen.domain.patches} patches, it {stable}{_outcome(chosen)}."
    if not chosen.holds:
        yield f"That falls short of {percent(chosen.promised)}, and nothing tried did better."
    first = advice.listed[0]
    if FEWEST_PATCHES * (first.geometry.width + 1) > len(advice.sample.values):
        yield (
            f"The list's first, {first.geometry}, is passed over: the sample cannot hold "
            f"{FEWEST_PATCHES} such patches to try it."
        )
    for trial in advice.trials:
        if trial is not chosen:
            is_ahead = advice.trials.index(trial) < advice.trials.index(chosen)
            lead = "Higher in the list is" if is_ahead else "The other coupling offers"
            joint = "but" if is_ahead else "and"
            yield f"{lead} {trial.candidate.geometry}, {joint} in place that {_outcome(trial)}."


def check(advice: SampleAdvice) -> Check:
    trial, is_line = advice.trial, advice.sample.dimensions == 1
    candidate = trial.candidate if trial else advice.choice or advice.affordable[0]
    patch = f"{candidate.geometry.options} --ensemble {candidate.ensemble}"
    subject = "the advice" if advice.choice else "one of the most accurate patches"
    if trial:
        domain = trial.domain
        cutoff = domain.interpolation.cutoff or "spectral"
        return Check(
            f"To test {subject} beside the full lattice:",
            "spectrum",
            "sample",
            f"{patch} --patches {domain.patches} --spacing {domain.spacing} --cutoff {cutoff}",
        )
    cause = "on this sample" if is_line else "on a field"
    return Check(
        f"Such patches cannot be tried in place {cause}. To see {subject} at one placement, the "
        "first, beside the whole sample:",
        "closure",
        "kappa",
        patch + " --order 2" * is_line,
    )


def _outcome(trial: Trial) -> str:
    if not trial.is_stable:
        return "has a growing mode"
    return f"is off by {percent(trial.error)}" if trial.error > 1e-10 else "is right to rounding"
