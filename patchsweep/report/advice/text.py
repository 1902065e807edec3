"""The advice as text for people."""

import json
from typing import Any

from patchsweep.advice.ranking import Advice, Candidate
from patchsweep.advice.sample import SampleAdvice
from patchsweep.couplings import USUAL_COUPLING
from patchsweep.errors import option, percent
from patchsweep.report.advice import notes, sample_notes
from patchsweep.report.advice.notes import reasons
from patchsweep.report.terminal import aligned, wrapped

#: The patches that the text lists, unless it is told.
ROWS = 10
_QUANTITIES = {
    "d_0": "Delta d_0 is the relative error in how much variation slows diffusion",
    "D2": "D2 is the large-scale diffusivity",
}


def advice_text(advice: Advice, top: int | None) -> str:
    """Write the verdict, the list and the notes. A list that would mislead must be asked for."""
    is_listed = top or not (isinstance(advice, SampleAdvice) and advice.is_ranking_misleading)
    table = _table(advice, top or ROWS) if is_listed and advice.candidates_within_limits else []
    verdict, remarks = _in_words(advice, is_listed=bool(table))
    return "\n\n".join(filter(None, [verdict, *table, remarks]))


def advice_notes(advice: Advice) -> str:
    """Write the verdict and the notes, for a list that is given apart from them."""
    return "\n".join(filter(None, _in_words(advice, is_listed=True)))


def _in_words(advice: Advice, is_listed: bool) -> tuple[str, str]:
    if isinstance(advice, SampleAdvice):
        return sample_notes.verdict(advice), wrapped(sample_notes.notes(advice, is_listed))
    return wrapped([notes.verdict(advice)]), wrapped(notes.notes(advice))


def _table(advice: Advice, top: int) -> list[str]:
    shown, total = advice.candidates_within_limits[:top], len(advice.candidates_within_limits)
    count = len(shown)
    is_sample = isinstance(advice, SampleAdvice)
    advised = advice.choice if is_sample else None
    if advised and advised not in shown:
        shown = [*shown, advised]
    is_usual = [kind.coupling for kind in advice.search.couplings] == [USUAL_COUPLING]
    shape = ["n", "b"] if is_usual else ["coupling", "width", "n", "b"]
    parts = [key for key in ("bias", "scatter") if key in shown[0].extra_keys]
    number = percent if is_sample else "{:.3g}".format
    rows = [
        [
            *("-" if (cell := c.geometry.columns[key]) is None else cell for key in shape),
            advice.as_real(c).ensemble,
            *map(number, (c.error, *map(c.extra_keys.__getitem__, parts))),
            f"{advice.as_real(c).points:,}",
            f"advised; {reason}" if c is advised and c is not shown[0] else reason,
        ]
        for c, reason in zip(shown, reasons(advice, shown), strict=True)
    ]
    header = [*shape, "ensemble", "error", *parts, "points", "why"]
    sides = "".join("<" if key in ("coupling", "ensemble", "why") else ">" for key in header)
    quantity = next(words for symbol, words in _QUANTITIES.items() if symbol in advice.measure)
    legend = f"The list gives each patch's {advice.measure}, where {quantity}. Points are its cost."
    if advice.real_patch_measure != "error" and advice.search.tolerance is None:
        legend += f" The order goes by {advice.real_patch_measure}."
    order = "best" if advice.search.tolerance is None else "cheapest"
    if count < total:
        legend += f" These are the {order} {count:,} of {total:,}; {option('top')} shows more."
    if count < len(shown):
        legend += " The last row adds the patch that is advised."
    return [aligned([header, *rows], sides), wrapped([legend])]


def advice_records(advice: Advice, top: int | None) -> list[dict[str, Any]]:
    shown = advice.candidates_within_limits[:top]
    return [_record(advice, *pair) for pair in zip(shown, reasons(advice, shown), strict=True)]


def advised_record(advice: Advice) -> dict[str, Any] | None:
    """Give the row of the advised patch, which on a sample may be far down the list, or off it."""
    if isinstance(advice, SampleAdvice):
        return advice.choice and _record(advice, advice.choice, reasons(advice, [advice.choice])[0])
    return next(iter(advice_records(advice, 1)), None)


def advice_keys(advice: Advice) -> list[str]:
    """List the keys of a record, even where no patch is listed."""
    keys = list(_record(advice, advice.candidates[0], ""))
    if isinstance(advice, SampleAdvice):
        return list(dict.fromkeys([*keys, *sample_notes.TRIAL_KEYS]))
    return keys


def advice_json(advice: Advice, top: int | None) -> str:
    """Write the advice as a JSON list, with one candidate to a line."""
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
        "rule_of_thumb": candidate is advice.candidate_by_rule,
        **candidate.extra_keys,
        "coupling": geometry.coupling,
        "width": geometry.width,
        **(_of_trial(advice, candidate) if isinstance(advice, SampleAdvice) else {}),
    }


def _of_trial(advice: SampleAdvice, candidate: Candidate) -> dict[str, object]:
    trial = advice.trial_of.get(candidate.geometry)
    facts = sample_notes.trial_facts(trial) if trial else {}
    listed = {key: list(value) for key, value in facts.items() if isinstance(value, tuple)}
    return {"advised": candidate is advice.choice} | facts | listed
