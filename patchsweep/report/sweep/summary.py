"""What a person reads when a sweep ends."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby, islice
from pathlib import Path
from typing import NamedTuple

from patchsweep.errors import counted
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.geometry import Geometry
from patchsweep.report.spreadsheet import unguarded
from patchsweep.report.sweep.saved_table import number, optional, read_patches, whole
from patchsweep.report.terminal import aligned, short_range
from patchsweep.sweep.ledger import Counts, Ledger, failures
from patchsweep.sweep.study import Unit

_MOST_LINES = 16
_ONLY_IDEAL = (
    "With b = ideal, each b was run only for the periods that divide n - b, for which it is exact."
    "\nThat says nothing of other periods, so no best b is named; -b all compares them."
)


def of_periods(table: Path, only_ideal: bool) -> str:
    best: dict[tuple[str, Ensemble, int], dict[str, list[tuple[Geometry, float]]]]
    best = defaultdict(lambda: defaultdict(list))
    for geometry, ensemble, periods, error, is_best in read_patches(
        table, periods=str, mean_abs_delta_d0=number, best=whole
    ):
        if is_best and not (only_ideal and geometry.has_buffers):
            best[geometry.coupling, ensemble, geometry.width][periods].append((geometry, error))
    rows: list[Sequence[object]] = []
    for (coupling, ensemble, _), by_periods in sorted(best.items()):
        cells: list[object] = [coupling, ensemble, next(iter(by_periods.values()))[0][0].n]
        for points in (by_periods["fitting"], by_periods["all"]):
            buffers = short_range((g.b for g, _ in points if g.b is not None), 16)
            cells += [buffers, _error(points[0][1]) if points else "-"]
        rows.append(cells)
    header = [
        ("", "", "", "K <= n:", "", "all K:", ""),
        ("coupling", "ensemble", "n", *("best b", "error") * 2),
    ]
    title = "The best b of those swept for each n, by mean |Delta d_0| over the periods:"
    bias_only = (
        "Delta d_0 is the bias. Without translations a patch also has scatter, and may drift; "
        "see cases.csv."
    ) * any(not ensemble.is_translated for _, ensemble, _ in best)
    return paragraphs(
        _table(title, header, rows, "<<>>>>>", table), bias_only, _ONLY_IDEAL * only_ideal
    )


def of_materials(table: Path) -> str:
    def entries() -> Iterator[_Entry]:
        columns = dict.fromkeys(("drift", "delta_D2", "D4_error"), number)
        for geometry, ensemble, name, K, *errors in read_patches(
            table, material=unguarded, K=whole, **columns
        ):
            yield _Entry(name, geometry, ensemble, geometry.points(ensemble, K), *map(abs, errors))

    columns = "|drift|", "|Delta D2|", "|D4 error|"
    title = "The best patch for each material, by its drift and then its error:"
    return _best(entries(), title, "material", columns, table)


def of_samples(table: Path) -> str:
    def entries() -> Iterator[_Entry]:
        columns = {"rms_drift": optional(number), "rms_error": number, "bias": number}
        rows = read_patches(table, sample=unguarded, points=whole, **columns)
        for (geometry, ensemble, name, points), components in groupby(rows, key=lambda r: r[:4]):
            diagonal = [row[4:] for row in components if row[4] is not None]
            _, error, bias = max(diagonal, key=lambda cells: cells[1])
            drift = max(cells[0] for cells in diagonal)
            yield _Entry(name, geometry, ensemble, points, drift, error, abs(bias))

    columns = "rms drift", "rms error", "|bias|"
    title = "The best patch for each sample, by its drift and then its error:"
    caveat = (
        "Errors are of D2, relative to the whole sample's, and flatter a patch that covers much of "
        "it.\nThey leave out interpolation between patches; `patchsweep recommend --sample` "
        "weighs both."
    )
    best = _best(entries(), title, "sample", columns, table)
    return best and paragraphs(best, caveat)


class _Entry(NamedTuple):
    name: str
    geometry: Geometry
    ensemble: Ensemble
    points: int
    drift: float
    error: float
    further_error: float

    @property
    def rank(self) -> tuple[float, ...]:
        """However small a drift is, it outweighs diffusion in long enough waves."""
        return self.drift, self.error, self.further_error, self.points


def _best(
    entries: Iterable[_Entry], title: str, noun: str, columns: Sequence[str], table: Path
) -> str:
    best: dict[tuple[str, str, Ensemble], _Entry] = {}
    for entry in entries:
        key = entry.name, entry.geometry.coupling, entry.ensemble
        best[key] = min(best.get(key, entry), entry, key=lambda e: e.rank)
    steady = {entry.name for entry in best.values() if not entry.drift}
    outdone = [entry for entry in best.values() if entry.drift and entry.name in steady]
    rows: list[Sequence[object]] = [
        (_printable(name), g.coupling, ensemble, g.n, _buffer(g), points, *map(_error, errors))
        for name, g, ensemble, points, *errors in best.values()
        if not (errors[0] and name in steady)
    ]
    header = [(noun, "coupling", "ensemble", "n", "b", "points", *columns)]
    notes = ""
    if outdone:
        ensembles = " and ".join(sorted({entry.ensemble for entry in outdone}))
        count = counted(len({entry.name for entry in outdone}), noun)
        notes = f"Left out for {count}: {ensembles} with buffers, where every patch drifts."
    if any(entry.name not in steady for entry in best.values()):
        notes += "\nA drift carries the solution sideways, and --ensemble mirror removes it."
    return paragraphs(_table(title, header, rows, "<<<>>>>>>", table), notes.strip())


def failure_lines(failures: Sequence[Mapping[str, object]]) -> str:
    lines = []
    for failure in failures[: _MOST_LINES // 2]:
        case = ", ".join(
            f"{key} = {value}"
            for key, value in failure.items()
            if key != "error" and value is not None
        )
        lines.append(f"  {_printable(case, 200)}: {_printable(str(failure['error']), 200)}")
    more = len(failures) - len(lines)
    return "\n".join(["Failed:", *lines, *[f"  and {more:,} more"] * bool(more)]) if lines else ""


def file_lines(folder: Path, tables: Sequence[str], figures: Sequence[str]) -> str:
    stems = list(dict.fromkeys(Path(name).stem for name in figures))
    lines = [f"Written to {folder}:"]
    lines += [f"  {', '.join(tables)}"] * bool(tables)
    lines += [f"  {', '.join(stems)} (.png and .pdf)"] * bool(stems)
    return "\n".join(lines)


def paragraphs(*texts: str) -> str:
    return "\n\n".join(filter(None, texts))


def _table(
    title: str,
    header: Sequence[Sequence[object]],
    rows: list[Sequence[object]],
    alignment: str,
    source: Path,
) -> str:
    if not rows:
        return ""
    step = -(-len(rows) // (3 * _MOST_LINES))
    shown = rows[::-step][::-1]
    cut = f"\n({len(shown)} of {len(rows):,} rows; see {source.name})" * (step > 1)
    return f"{title}\n{aligned([*header, *shown], alignment)}{cut}"


def _buffer(geometry: Geometry) -> object:
    return "-" if geometry.b is None else geometry.b


def _error(value: float) -> str:
    return f"{abs(value):.2e}" if value else "0"


def _printable(text: str, width: int = 40) -> str:
    shown = text if text.isprintable() else json.dumps(text)
    return shown if len(shown) <= width else shown[: width - 3] + "..."


_MOST_MISSING_LINES = 12


def outstanding(ledgers: list[Ledger]) -> str:
    cases, done, failed, missing = Counts.of(ledgers)
    counts = f"{counted(cases, 'case')}: {done:,} done, {failed:,} failed, {missing:,} missing."
    shown = list(
        islice((line for ledger in ledgers for line in _missing_lines(ledger)), _MOST_MISSING_LINES)
    )
    more = missing - sum(count for _, count in shown)
    lines = ["Missing:", *(line for line, _ in shown), *[f"  and {more:,} more"] * bool(more)]
    return paragraphs(counts, failure_lines(failures(ledgers)), "\n".join(lines) * bool(missing))


def _missing_lines(ledger: Ledger) -> Iterator[tuple[str, int]]:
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
