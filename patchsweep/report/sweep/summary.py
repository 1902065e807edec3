"""What a person reads when a sweep ends."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from patchsweep.inputs.ranges import format_range
from patchsweep.report.sweep.tables.averages import Average
from patchsweep.report.sweep.tables.materials import MaterialRow
from patchsweep.report.terminal import aligned

_MOST_LINES = 16


def best_buffers(averages: Sequence[Average]) -> str:
    best: dict[tuple[str, int], dict[str, list[Average]]] = defaultdict(lambda: defaultdict(list))
    for point in averages:
        if point.best:
            best[point.ensemble, point.n][point.periods].append(point)
    if not best:
        return ""
    rows: list[Sequence[object]] = []
    for (ensemble, n), by_periods in sorted(best.items()):
        cells = [ensemble, n]
        for points in (by_periods["fitting"], by_periods["all"]):
            error = _error(points[0].mean_abs_delta_d0) if points else "-"
            cells += [short_range([point.b for point in points], 16), error]
        rows.append(cells)
    header = [("", "", "K <= n:", "", "all K:", ""), ("ensemble", "n", *("best b", "error") * 2)]
    return "The best b of those swept for each n, by mean |Delta d_0| over the periods:\n" + _table(
        header, rows, "<>>>>>", "averages.csv"
    )


def best_geometries(materials: Sequence[MaterialRow]) -> str:
    best: dict[tuple[str, str], MaterialRow] = {}
    for row in materials:
        held = best.setdefault((row.material, row.ensemble), row)
        if (abs(row.delta_D2), abs(row.D4_error)) < (abs(held.delta_D2), abs(held.D4_error)):
            best[row.material, row.ensemble] = row
    if not best:
        return ""
    rows: list[Sequence[object]] = [
        (_printable(r.material), r.K, r.ensemble, r.n, r.b, _error(r.delta_D2), _error(r.D4_error))
        for r in best.values()
    ]
    header = [("material", "K", "ensemble", "n", "b", "|Delta D2|", "|D4 error|")]
    return "The best patch for each material:\n" + _table(header, rows, "<><>>>>", "materials.csv")


def failure_lines(failures: Sequence[Mapping[str, object]]) -> str:
    lines = []
    for failure in failures[: _MOST_LINES // 2]:
        case = ", ".join(f"{key} = {value}" for key, value in failure.items() if key != "error")
        lines.append(f"  {_printable(case, 200)}: {_printable(str(failure['error']), 200)}")
    more = len(failures) - len(lines)
    return "\n".join(["Failed:", *lines, *[f"  and {more:,} more"] * bool(more)]) if lines else ""


def file_lines(folder: Path, tables: Sequence[str], figures: Sequence[str]) -> str:
    stems = list(dict.fromkeys(Path(name).stem for name in figures))
    lines = [f"Written to {folder}:"]
    lines += [f"  {', '.join(tables)}"] * bool(tables)
    lines += [f"  {', '.join(stems)} (.png and .pdf)"] * bool(stems)
    return "\n".join(lines)


def short_range(values: Sequence[int], width: int) -> str:
    text = format_range(values) or "-"
    return text if len(text) <= width else text[: text.rindex(",", 0, width - 3)] + ",..."


def paragraphs(*texts: str) -> str:
    return "\n\n".join(filter(None, texts))


def _table(
    header: Sequence[Sequence[object]], rows: list[Sequence[object]], alignment: str, source: str
) -> str:
    step = -(-len(rows) // (3 * _MOST_LINES))
    shown = rows[::-step][::-1]
    table = aligned([*header, *shown], alignment)
    return table if step == 1 else f"{table}\n({len(shown)} of {len(rows):,} rows; see {source})"


def _error(value: float) -> str:
    return f"{abs(value):.2e}" if value else "0"


def _printable(text: str, width: int = 40) -> str:
    shown = text if text.isprintable() else json.dumps(text)
    return shown if len(shown) <= width else shown[: width - 3] + "..."
