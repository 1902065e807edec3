"""What `solve` says of a solution."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from patchsweep.by_axis import point_text
from patchsweep.errors import by, percent
from patchsweep.problems.answer import Answer, BlockAnswer
from patchsweep.problems.blocks import Blocks
from patchsweep.problems.outcome import Outcome
from patchsweep.report.solution.facts import facts_of
from patchsweep.report.terminal import aligned, wrapped

#: The estimate of an earlier time is mentioned if it is this many times that of the last.
_MUCH_WORSE = 1.5


def heading(answer: Answer) -> str:
    when = "Steady state" if answer.times is None else f"At t = {answer.last_time:g}"
    cells = f"{by(answer.statement.box.shape)} cells"
    if isinstance(answer, BlockAnswer):
        return f"{when}, on {cells}, from {by(answer.blocks.layout.counts)} blocks"
    return f"{when}, on the lattice of {cells}"


def reply(outcome: Outcome, probes: Sequence[Sequence[float]]) -> str:
    answer, facts = outcome.answer, facts_of(outcome, probes)
    # The lattice's steady state has many more good digits than any other answer.
    digits = "9g" if answer.times is None and not outcome.estimate else "5g"
    u = answer.shown(answer.frames[-1].u)
    values = [
        f"u is from {np.nanmin(u):.6g} to {np.nanmax(u):.6g}, and its mean is "
        f"{facts['mean']:.{digits}}.",
        *_cells_left_out(answer),
        *(
            f"At {point_text(point)}, "
            + ("there is no u." if value is None else f"u is {value:.{digits}}.")
            for point, value in zip(probes, facts["probes"], strict=True)
        ),
    ]
    parts = [
        wrapped([f"{heading(answer)}, in a box of {by(facts['size'])}."]),
        aligned(_flow_rows(answer, facts, digits), "<<>"),
        wrapped(values),
        wrapped(_errors(outcome, facts)),
    ]
    return "\n\n".join(filter(None, parts))


def patches_text(blocks: Blocks, share: float) -> str:
    size = "fills its block" if blocks.layout.is_filled else f"has {by(blocks.layout.sides)} cells"
    ends = "made periodic" if blocks.is_periodic else "held between walls"
    return (
        f"Each patch {size} (width {blocks.facts['width']:,}), and is {ends}. Counting the work of "
        f"the estimate, {percent(share)} of the cells were read."
    )


def _flow_rows(answer: Answer, facts: dict[str, Any], digits: str) -> Iterator[tuple[str, ...]]:
    statement = answer.statement
    yield "through", "condition", "inflow"
    for face in statement.faces:
        kind = (
            "value"
            if face in statement.values
            else "flux"
            if face in statement.fluxes
            else "closed"
        )
        yield str(face), kind, f"{facts['inflow'][str(face)]:.{digits}}"
    if statement.wells or not statement.source.is_zero:
        yield "sources and wells", "", f"{facts['sources']:.{digits}}"
    if answer.times is None:
        yield "balance", "", f"{facts['balance']:.2g}"
    else:
        yield "balance", "being stored", f"{facts['balance']:.{digits}}"


def _cells_left_out(answer: Answer) -> Iterator[str]:
    if answer.times is None and not isinstance(answer, BlockAnswer):
        pores = answer.statement.medium.values > 0
        if count := np.count_nonzero(np.isnan(answer.frames[0].u) & pores):
            yield (
                f"No face with a value reaches {count:,} of the {int(pores.sum()):,} cells that "
                "conduct. Like the solids, they have no u, and take no source or flux."
            )


def _errors(outcome: Outcome, facts: dict[str, Any]) -> Iterator[str]:
    answer = outcome.answer
    if not (outcome.estimate and isinstance(answer, BlockAnswer)):
        return
    yield patches_text(answer.blocks, outcome.share)
    verdict = ""
    if outcome.tolerance:
        verdict = "within" if facts["tolerance_met"] else "NOT within"
        verdict = f", which is {verdict} the tolerance of {percent(outcome.tolerance)}"
    yield (
        f"The estimate of the rms error is {percent(facts['error_estimate'])} of the range of u"
        f"{verdict}. That of the inflows is {percent(facts['inflow_error_estimate'])} of the "
        "largest. These come from other blocks and patches, so they cannot see a fracture, a "
        "barrier or a narrow source that none of those touches."
    )
    if answer.statement.wells:
        yield "Blocks do not resolve u within a block or two of a well; zoom in there from Python."
    later = [x for x, t in zip(outcome.estimate.errors.u, answer.times or (), strict=False) if t]
    if later and max(later) > _MUCH_WORSE * later[-1]:
        yield f"At earlier times the estimate is up to {percent(max(later))}."
    if outcome.errors:
        yield (
            f"Against the whole lattice, the error is {percent(facts['error'])}, and that of the "
            f"inflows is {percent(facts['inflow_error'])}."
        )
