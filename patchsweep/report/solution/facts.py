"""The facts of a solution at its last time, by the keys of its JSON."""

from collections.abc import Sequence
from math import fsum, isnan
from typing import Any

from patchsweep.problems.answer import BlockAnswer
from patchsweep.problems.outcome import Outcome


def facts_of(outcome: Outcome, probes: Sequence[Sequence[float]] = ()) -> dict[str, Any]:
    answer, last = outcome.answer, outcome.answer.frames[-1]
    box, values = answer.statement.box, [float(answer.at(last, point)) for point in probes]
    facts: dict[str, Any] = {
        "method": answer.method,
        "shape": list(box.shape),
        "size": [box.extent(axis)[1] - box.extent(axis)[0] for axis in box.axes],
        "time": None if answer.times is None else answer.last_time,
        "inflow": {str(face): last.inflow[face] for face in answer.statement.faces},
        "sources": last.sources,
        "balance": fsum([*last.inflow.values(), last.sources]),
        "mean": last.mean,
        "probes": [None if isnan(value) else value for value in values],
    }
    if isinstance(answer, BlockAnswer):
        facts |= {**answer.blocks.facts, "share": outcome.share}
    if outcome.estimate:
        u, inflow = (float(by_frame[-1]) for by_frame in outcome.estimate.errors)
        facts |= {"error_estimate": u, "inflow_error_estimate": inflow}
    if outcome.tolerance:
        is_met = facts.get("error_estimate", 0) <= outcome.tolerance
        facts |= {"tolerance": outcome.tolerance, "tolerance_met": is_met}
    if outcome.errors:
        u, inflow = (float(by_frame[-1]) for by_frame in outcome.errors)
        facts |= {"error": u, "inflow_error": inflow}
    return facts
