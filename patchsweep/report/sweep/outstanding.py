"""Says which cases of a sweep are not done."""

from itertools import groupby, islice

from patchsweep.errors import counted, quoted
from patchsweep.report.sweep.summary import failure_lines, paragraphs, short_range
from patchsweep.sweep.plan.work import Unit
from patchsweep.sweep.store.ledger import Counts, Ledger, failures

_MOST_LINES = 12


def describe(ledgers: list[Ledger]) -> str:
    cases, done, failed, missing = Counts.of(ledgers)
    counts = f"{counted(cases, 'case')}: {done:,} done, {failed:,} failed, {missing:,} missing."
    groups = (
        _group(ledger, list(units))
        for ledger in ledgers
        for _, units in groupby(
            filter(lambda unit: unit.Ks, (_untried(ledger, unit) for unit in ledger.unsolved())),
            key=lambda unit: (unit.n, unit.ensemble, unit.Ks),
        )
    )
    shown = list(islice(groups, _MOST_LINES))
    more = missing - sum(count for _, count in shown)
    lines = ["Missing:", *(line for line, _ in shown), *[f"  and {more:,} more"] * bool(more)]
    return paragraphs(counts, failure_lines(failures(ledgers)), "\n".join(lines) * bool(missing))


def _untried(ledger: Ledger, unit: Unit) -> Unit:
    if not ledger.failures:
        return unit
    return unit._replace(Ks=tuple(c.K for c in unit.cases() if c not in ledger.failures))


def _group(ledger: Ledger, units: list[Unit]) -> tuple[str, int]:
    """One line for units that differ only in b, and their number of cases."""
    n, _, ensemble, Ks = units[0]
    material = ledger.part.material
    periods = f"K = {short_range(Ks, 40)}" if material is None else f"material {quoted(material)}"
    buffers = short_range([unit.b for unit in units], 40)
    return f"  {periods}, n = {n}, b = {buffers}, {ensemble}", len(Ks) * len(units)
