"""The ranking of `recommend`, as text and as JSON."""

import json
import textwrap
from collections.abc import Iterator
from math import lcm

from patchsweep.errors import counted
from patchsweep.inputs.ranges import format_range
from patchsweep.model.geometry import MAX_N
from patchsweep.report.terminal import aligned
from patchsweep.solvers.advice.ranking import SEARCH_LIMIT, Advice, Candidate


def advice_text(advice: Advice, top: int) -> str:
    shown, total = advice.candidates[:top], len(advice.candidates)
    rows = [
        (c.geometry.n, c.geometry.b, c.ensemble, f"{c.error:.3g}", f"{c.points:,}", reason)
        for c, reason in zip(shown, _reasons(advice), strict=False)
    ]
    table = aligned([("n", "b", "ensemble", "error", "points", "why"), *rows], ">><>><")
    legend = f"Columns: error = {advice.measure}; points = lattice points for each patch."
    if len(shown) < total:
        legend += f" These are the best {len(shown):,} of {total:,}; --top shows more."
    heading = f"For {advice.material}, use {_described(shown[0])}."
    return "\n\n".join([_wrapped(heading), table, _wrapped(legend), advice_notes(advice)])


def advice_json(advice: Advice, top: int | None) -> str:
    """A list with one candidate to a line."""
    rule = advice.rule_of_thumb
    records = (
        {
            "n": c.geometry.n,
            "b": c.geometry.b,
            "ensemble": c.ensemble,
            "error": c.error,
            "points": c.points,
            "reason": reason,
            "arithmetic": advice.arithmetic,
            "rule_of_thumb": c is rule,
        }
        | ({"worst_K": c.worst[0], "worst_error": c.worst[1]} if c.worst else {})
        for c, reason in zip(advice.candidates[:top], _reasons(advice), strict=False)
    )
    return "[\n" + ",\n".join(map(json.dumps, records)) + "\n]"


def advice_notes(advice: Advice) -> str:
    """What a reader should know beside the ranking."""
    best, rule = advice.candidates[0], advice.rule_of_thumb
    notes = list(advice.remarks)
    if not advice.periods:
        notes.append("Points are for one configuration; average over as many as you can afford.")
    elif not best.is_exact:
        notes.append(_what_would_be_exact(advice.periods, rule.geometry.n))
    verdict = "is the best here" if rule is best else f"gives {_described(rule)}"
    notes.append(f"The paper's rule of thumb, b near n/2 in the widest patch, {verdict}.")
    beyond = {c.geometry.n for c in advice.candidates if c.geometry.n > SEARCH_LIMIT}
    if beyond:
        notes.append(
            f"Every n up to {SEARCH_LIMIT} was tried, and past it only n = {format_range(beyond)}."
        )
    if advice.arithmetic == "float":
        notes.append("The errors were computed in floating point.")
    return "\n".join(map(_wrapped, notes))


def _what_would_be_exact(periods: tuple[int, ...], max_n: int) -> str:
    n, problem = lcm(*periods), f"No geometry with n <= {max_n:,} is exact at every order"
    if n > MAX_N:
        mend = "narrow down the period" if len(periods) > 1 else "use the ensemble"
        return f"{problem}, nor is any up to n = {MAX_N:,}; {mend}."
    return (
        f"{problem}. The smallest that is has n = {n}, b = 0, and needs only one configuration "
        f"of {2 * n + 1:,} points; raise --max-n to {n} if so wide a patch fits."
    )


def _described(candidate: Candidate) -> str:
    ensemble = "one configuration" if candidate.is_exact else "the full ensemble"
    return (
        f"n = {candidate.geometry.n}, b = {candidate.geometry.b} with {ensemble}: "
        f"error {candidate.error:.3g} for {counted(candidate.points, 'point')}"
    )


def _reasons(advice: Advice) -> Iterator[str]:
    """One line for each candidate, in their order."""
    period = "every period" if len(advice.periods) > 1 else "the period"
    best_for: dict[int, Candidate] = {}
    for candidate in advice.candidates:
        n = candidate.geometry.n
        best = best_for.setdefault(n, candidate)
        if candidate.is_exact:
            yield f"exact at every order: {period} divides n - b"
        elif advice.periods and all(
            candidate.geometry.kind(K) != "generic" for K in advice.periods
        ):
            divided = "2b + 1 or n - b" if len(advice.periods) > 1 else "2b + 1"
            yield f"exact in D2 only: {period} divides {divided}"
        elif candidate.worst:
            yield f"at worst {candidate.worst[1]:.3g}, when K = {candidate.worst[0]}"
        elif candidate is best:
            yield f"the best buffer for n = {n}"
        elif candidate.error == best.error:
            yield f"the same error as b = {best.geometry.b}"
        else:
            yield f"b = {best.geometry.b} is better for this n"


def _wrapped(text: str) -> str:
    return textwrap.fill(text, 100, break_on_hyphens=False)
