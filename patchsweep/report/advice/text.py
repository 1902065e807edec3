"""The advice as text for people."""

import textwrap
from collections.abc import Iterable

from patchsweep.report.advice.notes import notes, verdict
from patchsweep.report.advice.words import reasons
from patchsweep.report.terminal import aligned
from patchsweep.solvers.advice.ranking import Advice
from patchsweep.solvers.advice.sample.ranking import SampleAdvice


def advice_text(advice: Advice, top: int) -> str:
    table = _table(advice, top) if advice.listed else []
    parts = [wrapped([verdict(advice)]), *table, wrapped(notes(advice))]
    return "\n\n".join(filter(None, parts))


def advice_notes(advice: Advice) -> str:
    """All but the table."""
    return wrapped([verdict(advice), *notes(advice)])


def wrapped(paragraphs: Iterable[str]) -> str:
    return "\n".join(textwrap.fill(text, 100, break_on_hyphens=False) for text in paragraphs)


def _table(advice: Advice, top: int) -> list[str]:
    shown, total = advice.listed[:top], len(advice.listed)
    count = len(shown)
    if isinstance(advice, SampleAdvice) and advice.choice and advice.choice not in shown:
        shown = [*shown, advice.choice]
    with_edges = not all(kind.has_buffers for kind in advice.search.couplings)
    shape = ["coupling", "width", "n", "b"] if with_edges else ["n", "b"]
    parts = [key for key in ("bias", "scatter") if key in shown[0].more]
    rows = [
        [
            *("-" if (cell := c.geometry.columns[key]) is None else cell for key in shape),
            c.ensemble,
            *(f"{value:.3g}" for value in (c.error, *map(c.more.__getitem__, parts))),
            f"{c.points:,}",
            f"advised; {reason}" if c is advice.choice and c is not shown[0] else reason,
        ]
        for c, reason in zip(shown, reasons(advice, shown), strict=True)
    ]
    header = [*shape, "ensemble", "error", *parts, "points", "why"]
    sides = "".join("<" if key in ("coupling", "ensemble", "why") else ">" for key in header)
    legend = f"Columns: error = {advice.measure}; points = lattice points for each patch."
    order = "best" if advice.search.tolerance is None else "cheapest"
    if count < total:
        legend += f" These are the {order} {count:,} of {total:,}; --top shows more."
    return [aligned([header, *rows], sides), wrapped([legend])]
