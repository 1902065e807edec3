"""Says which cases of a sweep are not done."""

from collections.abc import Iterator
from itertools import groupby, islice

from patchsweep.errors import counted
from patchsweep.report.sweep.summary import failure_lines, paragraphs
from patchsweep.sweep.store.ledger import Counts, Ledger, failures
from patchsweep.sweep.study import Unit

_MOST_LINES = 12


def describe(ledgers: list[Ledger]) -> str:
    cases, done, failed, missing = Counts.of(ledgers)
    counts = f"{counted(cases, 'case')}: {done:,} done, {failed:,} failed, {missing:,} missing."
    shown = list(islice((line for ledger in ledgers for line in _lines(ledger)), _MOST_LINES))
    more = missing - sum(count for _, count in shown)
    lines = ["Missing:", *(line for line, _ in shown), *[f"  and {more:,} more"] * bool(more)]
    return paragraphs(counts, failure_lines(failures(ledgers)), "\n".join(lines) * bool(missing))


def _lines(ledger: Ledger) -> Iterator[tuple[str, int]]:
    """Each line, and its number of cases."""
    study = ledger.study
    untried = (
        Unit(group, tuple(member for member in members if (group, member) not in ledger.failures))
        for group, members in ledger.unsolved()
    )
    for (_, members), alike in groupby(
        untried, key=lambda unit: (study.family(unit.group), unit.members)
    ):
        if members:
            units = list(alike)
            yield f"  {study.describe(units)}", len(members) * len(units)
