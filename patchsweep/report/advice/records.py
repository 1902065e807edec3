"""The ranking as records, for JSON and for a DataFrame."""

import json
from typing import Any

from patchsweep.report.advice.words import reasons
from patchsweep.solvers.advice.ranking import Advice
from patchsweep.solvers.advice.sample.ranking import SampleAdvice
from patchsweep.solvers.advice.search import Candidate


def advice_records(advice: Advice, top: int | None) -> list[dict[str, Any]]:
    shown = advice.listed[:top]
    return [_record(advice, *pair) for pair in zip(shown, reasons(advice, shown), strict=True)]


def advice_keys(advice: Advice) -> list[str]:
    """Also where nothing is listed."""
    return list(_record(advice, advice.candidates[0], ""))


def advice_json(advice: Advice, top: int | None) -> str:
    """A list with one candidate to a line."""
    lines = ",\n".join(map(json.dumps, advice_records(advice, top)))
    return f"[\n{lines}\n]" if lines else "[]"


def _record(advice: Advice, candidate: Candidate, reason: str) -> dict[str, Any]:
    geometry = candidate.geometry
    return {
        "n": geometry.n,
        "b": geometry.b,
        "ensemble": str(candidate.ensemble),
        "error": candidate.error,
        "points": candidate.points,
        "reason": reason,
        "arithmetic": advice.arithmetic,
        "rule_of_thumb": candidate is advice.rule_of_thumb,
        **candidate.more,
        "coupling": geometry.coupling,
        "width": geometry.width,
        **({"advised": candidate is advice.choice} if isinstance(advice, SampleAdvice) else {}),
    }
