"""What a person reads when a sweep ends."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import groupby, islice
from math import prod
from pathlib import Path
from typing import Any

from patchsweep.errors import counted, percent
from patchsweep.limits import MAX_VALUES
from patchsweep.patches.ensemble import Ensemble
from patchsweep.report.folder import figure_in
from patchsweep.report.representative import about_grading, about_wider
from patchsweep.report.sweep.saved import Material, Sample, Saved, frontier, grouped
from patchsweep.report.terminal import aligned, short_range, wrapped
from patchsweep.standards import ACCURATE, CHEAP, MOST_FAIR_SHARE, share_of, uncertainty
from patchsweep.sweep.ledger import Counts, Ledger, failures
from patchsweep.sweep.study import Unit

_MOST_LINES = 16
_TOLERANCES = 0.1, 0.03, 0.01
_ONLY_IDEAL = (
    "With b = ideal, each b was run only for the periods that divide n - b, for which it is exact."
    "\nThat says nothing of other periods, so no best b is named; -b all compares them."
)

_MOST_MISSING_LINES = 12


def covered_periods(Ks: Sequence[int], periods: str, largest_n: float) -> str:
    """Say which periods the "fitting" or "all" averages of a sweep cover.

    >>> [covered_periods(range(2, 13), "fitting", n) for n in (12, 16)]
    ['K <= n', 'K <= min(n, 12)']
    >>> covered_periods([3, 5], "fitting", 8), covered_periods([3, 5], "all", 8)
    ('swept K <= n', 'K = 3, 5')
    """
    if periods == "all":
        return f"K = {short_range(Ks, 24).replace(',', ', ')}" if Ks else "swept K"
    fitting = [K for K in Ks if largest_n >= K]
    if not fitting or fitting != list(range(2, len(fitting) + 2)):
        return "swept K <= n"
    return "K <= n" if fitting[-1] + 1 > largest_n else f"K <= min(n, {fitting[-1]})"


def of_periods(saved: Saved, Ks: Sequence[int], only_ideal: bool) -> str:
    """Name the best b for each n, at each velocity."""
    rows = [row for part in saved.by_velocity for row in _best_buffers(part, only_ideal)]
    n = max((average.geometry.n for average in saved.averages), default=0)
    fitting, every = (f"{covered_periods(Ks, periods, n)}:" for periods in ("fitting", "all"))
    header = [
        ["", "", "", "", fitting, "", every, ""],
        ["velocity", "coupling", "ensemble", "n", *("best b", "error") * 2],
    ]
    title = "The best b of those swept for each n, by mean |Delta d_0| over the periods:"
    bias_only = (
        "Delta d_0 is the bias. Without translations a patch also has scatter, and may drift; "
        "see cases.csv."
        if any(row[2] in (Ensemble.SINGLE, Ensemble.MIRROR) for row in rows)
        else ""
    )
    return paragraphs(
        _table(title, header, rows, "><<>>>>>", "averages.csv", [row[3] for row in rows]),
        bias_only,
        _ONLY_IDEAL if only_ideal else "",
    )


def _best_buffers(saved: Saved, only_ideal: bool) -> Iterator[Sequence[object]]:
    best = (a for a in saved.averages if a.best and not (only_ideal and a.geometry.has_buffers))
    curves = grouped(best, lambda a: (a.geometry.coupling, a.ensemble, a.geometry.n))
    for patch, averages in sorted(curves.items()):
        cells = [_velocity(saved), *patch]
        for periods in ("fitting", "all"):
            own = [average for average in averages if average.periods == periods]
            buffers = short_range((a.geometry.b for a in own if a.geometry.b is not None), 16)
            cells += [buffers, _error(own[0].error) if own else "-"]
        yield cells


def _velocity(saved: Saved) -> str | None:
    return None if saved.velocity is None else f"{saved.velocity:g}"


def of_materials(saved: Saved) -> str:
    """Name the best patch for each material."""
    title = "The best patch for each material, by its drift and then its error:"
    materials = [(_velocity(part), each) for part in saved.by_velocity for each in part.materials]
    return _best(materials, title, "material", ("|drift|", "|Delta D2|", "|D4 error|"))


def of_samples(saved: Saved) -> str:
    """Name the best patch for each sample."""
    title = "The best patch for each sample, by its drift and then its error:"
    caveat = (
        "Errors are of one patch's diffusivity against the whole sample's, so they are too small "
        "for a patch\nthat covers much of it. `patchsweep recommend --sample` judges patches by "
        "their solution."
    )
    best = _best(
        [(None, sample) for sample in saved.samples],
        title,
        "sample",
        ("rms drift", "rms error", "|bias|"),
    )
    volumes = (
        f"The representative volume of {printable(sample.name)}, where a width of W holds "
        f"(W - 2)^3 cells:\n{wrapped([representative_widths(saved, sample)])}"
        for sample in saved.samples
        if sample.dimensions == 3
    )
    return best and paragraphs(*volumes, best, wrapped(_about_the_whole(saved)), caveat)


def representative_widths(saved: Saved, sample: Sample) -> str:
    """Say from which width on every patch is within each tolerance, and how sure that is."""
    errors = {entry.geometry.width: entry.errors[0] for entry in sample.entries}

    def need(tolerance: float) -> str:
        last_miss = max((width for width, error in errors.items() if error > tolerance), default=0)
        if not (width := min((width for width in errors if width > last_miss), default=0)):
            return ""
        error, takes = errors[width], f"takes a width of {width}"
        if not (sketch := saved.media.get(sample.name)):
            return takes
        if (share := share_of(width, sketch.shape)) > MOST_FAIR_SHARE:
            return f"{takes}, but that covers too much of the sample to be trusted"
        doubt = uncertainty(error, sample.placements[width], share)
        return f"{takes}, where it is {percent(error)}, give or take {percent(doubt)}"

    sentences = [f"Among the widths tried, an rms error of {needs_of_tolerances(need)}."]
    if (sketch := saved.media.get(sample.name)) and sketch.graded:
        sentences.insert(0, about_grading(sketch.graded))
    elif sketch and (missed := [tolerance for tolerance in _TOLERANCES if not need(tolerance)]):
        sentences.append(about_wider(errors, missed[0], sketch.shape))
    return " ".join(filter(None, sentences))


def _about_the_whole(saved: Saved) -> Iterator[str]:
    """Say how each sample was measured, where that was not whole and periodic."""
    for name, sketch in saved.media.items():
        if not sketch.is_periodic:
            yield f"{printable(name)} and its patches were held between walls."
        if prod(sketch.shape) > MAX_VALUES:
            yield (
                f"{printable(name)} is too large to solve whole, so its own D2 is from a few large "
                "patches between walls. That can itself be off by a few per cent, or by more if "
                "the medium is very uneven; `patchsweep upscale` measures it with an estimate."
            )


def needs_of_tolerances(need: Callable[[float], str]) -> str:
    """List what each of some tolerances takes, up to the first for which `need` gives nothing."""
    needs = []
    for tolerance in _TOLERANCES:
        needs.append(f"{percent(tolerance)} {(words := need(tolerance)) or 'is not reached'}")
        if not words:
            break
    return "; ".join(needs)


def of_solutions(saved: Saved) -> str:
    """Name each coupling's most accurate scheme in place, of those that are cheap if any is."""
    rows: list[Sequence[object]] = []
    for solutions in saved.solutions:
        usable = (solution for solution in solutions if solution.is_usable)
        for coupling, own in sorted(grouped(usable, lambda s: s.geometry.coupling).items()):
            best = min(own, key=lambda s: (max(s.share, CHEAP), s.error))
            b = "-" if best.geometry.b is None else best.geometry.b
            layout = best.geometry.width, b, best.ensemble, best.patches, best.cutoff
            measured = percent(best.share), percent(best.error or 0)
            rows.append((printable(best.sample), coupling, *layout, *measured))
    title = "The most accurate solution in place, at a quarter of the lattice or the least cost:"
    header = [
        ("sample", "coupling", "width", "b", "ensemble", "patches", "cutoff", "share", "error")
    ]
    caveat = "Each error is of one run from a sine, so the least of them may be lucky."
    if unusable := sum(not s.is_usable for solutions in saved.solutions for s in solutions):
        caveat += f"\nLeft out as unstable: {counted(unusable, 'scheme')}."
    table = _table(title, header, rows, "<<>><>>>>", "in_place.csv")
    return paragraphs(table, caveat) if saved.solutions else ""


def of_models(saved: Saved) -> str:
    """Name the patches of each model that are worth their cost."""
    if not saved.models:
        return ""
    rows: list[Sequence[object]] = [
        (
            printable(s.sample),
            *(s.geometry.coupling, s.geometry.n, "-" if s.geometry.b is None else s.geometry.b),
            *(s.geometry.width, s.patches, s.cutoff, percent(s.share), percent(s.error or 0)),
        )
        for solutions in saved.models
        for s in frontier(solutions)
    ]
    title = "The patches that each cut the error by a third or more, as their cost rises:"
    header = [("model", "coupling", "n", "b", "width", "patches", "cutoff", "share", "error")]
    every = [solution for solutions in saved.models for solution in solutions]
    notes = [about_model_error(every[0].time)]
    if unusable := sum(not solution.is_usable for solution in every):
        notes.append(f"Left out as unstable, or with no solution: {counted(unusable, 'case')}.")
    for solutions in saved.models:
        if not any(s.is_usable and (s.error or 0) <= ACCURATE for s in solutions):
            notes.append(
                f"No case of {printable(solutions[0].sample)} is right to {percent(ACCURATE)}. "
                "Try more patches, and sizes at which the period divides n - b."
            )
    notes.append(
        "Editing a model's file makes its cached cases stale. Edits to what it imports or reads "
        "are not seen, so after those give --no-cache, or delete the cache."
    )
    return paragraphs(_table(title, header, rows, "<<>>>>>>>", "models.csv"), wrapped(notes))


def about_model_error(time: float | None) -> str:
    when = "at the steady state" if time is None else f"in a run up to t = {time:g}"
    return (
        f"The error is the largest difference from the whole lattice {when}, over its largest |u|."
    )


def _best(
    subjects: Sequence[tuple[str | None, Material | Sample]],
    title: str,
    noun: str,
    columns: Sequence[str],
) -> str:
    """Tabulate the best patch of each coupling and ensemble, less any that drifts needlessly.

    Each subject comes with its velocity, if the sweep has any.
    """
    rows: list[Sequence[object]] = []
    outdone: dict[str, set[Ensemble]] = defaultdict(set)
    any_drifts = False
    for velocity, subject in subjects:
        rivals = grouped(subject.entries, lambda entry: entry.scheme).values()
        best = [min(entries, key=lambda entry: entry.rank) for entries in rivals]
        all_drift = all(entry.drift for entry in best)
        any_drifts |= all_drift
        for geometry, ensemble, points, drift, errors in best:
            if drift and not all_drift:
                outdone[subject.name].add(ensemble)
                continue
            patch = (
                geometry.coupling,
                ensemble,
                geometry.n,
                "-" if geometry.b is None else geometry.b,
            )
            rows.append(
                (
                    velocity,
                    printable(subject.name),
                    *patch,
                    points,
                    *map(_error, (drift, *errors[:2])),
                )
            )
    header = [("velocity", noun, "coupling", "ensemble", "n", "b", "points", *columns)]
    notes = ""
    if outdone:
        ensembles = " and ".join(sorted(set().union(*outdone.values())))
        notes = (
            f"Left out for {counted(len(outdone), noun)}: {ensembles} with buffers, where every "
            "patch drifts."
        )
    if any(velocity for velocity, _ in subjects):
        notes += (
            "\nThe drift is the error of the velocity. It is 0 where K divides n - b or 2b + 1."
        )
    elif any_drifts:
        notes += "\nA drift carries the solution sideways, and --ensemble mirror removes it."
        if noun == "sample":
            notes += "\nBut on a trend part of the drift is true, and the pair's solution is wrong."
    return paragraphs(_table(title, header, rows, "><<<>>>>>>", f"{noun}s.csv"), notes.strip())


def failure_lines(failures: Sequence[Mapping[str, object]]) -> str:
    lines = []
    for failure in failures[: _MOST_LINES // 2]:
        case = ", ".join(
            f"{key} = {value}"
            for key, value in failure.items()
            if key != "error" and value is not None
        )
        lines.append(f"  {printable(case, 200)}: {printable(str(failure['error']), 200)}")
    more = len(failures) - len(lines)
    return (
        "\n".join(["Failed:", *lines, *([f"  and {more:,} more"] if more else [])]) if lines else ""
    )


def file_lines(folder: Path, tables: Sequence[str], figures: Sequence[str]) -> str:
    by_figure = grouped((name for name in figures if name.endswith(".png")), figure_in)
    stems = [Path(own[0]).stem if len(own) == 1 else f"{x}*" for x, own in by_figure.items()]
    lines = [f"Written to {folder}:"]
    lines += [f"  {', '.join(tables)}"] if tables else []
    lines += [f"  {', '.join(stems)} (.png and .pdf)"] if stems else []
    if {"fitting_periods", "all_periods"} <= set(stems):
        lines.append("fitting_periods and all_periods average as the paper's Figures 4 and 5 do.")
    return "\n".join(lines)


def paragraphs(*texts: str) -> str:
    return "\n\n".join(filter(None, texts))


def _table(
    title: str,
    header: Sequence[Sequence[object]],
    rows: list[Sequence[object]],
    alignment: str,
    source: str,
    keys: Sequence[Any] = (),
) -> str:
    """Lay out a table. A first column that holds None, as the velocity may, is left out.

    A long table is thinned evenly, and rows that have the same key stay or go together.
    """
    if not rows:
        return ""
    if rows[0][0] is None:
        header, rows, alignment = [x[1:] for x in header], [x[1:] for x in rows], alignment[1:]
    keys, step = keys or range(len(rows)), -(-len(rows) // (3 * _MOST_LINES))
    kept = set(sorted(set(keys))[::-step])
    shown = [row for row, key in zip(rows, keys, strict=True) if key in kept]
    cut = f"\n({len(shown)} of {len(rows):,} rows; see {source})" if shown != rows else ""
    return f"{title}\n{aligned([*header, *shown], alignment)}{cut}"


def _error(value: float) -> str:
    return f"{abs(value):.2e}" if value else "0"


def printable(text: str, width: int = 40) -> str:
    shown = text if text.isprintable() else json.dumps(text)
    return shown if len(shown) <= width else shown[: width - 3] + "..."


def outstanding(ledgers: list[Ledger]) -> str:
    cases, done, failed, missing = Counts.of(ledgers)
    counts = f"{counted(cases, 'case')}: {done:,} done, {failed:,} failed, {missing:,} missing."
    shown = list(
        islice((line for ledger in ledgers for line in _missing_lines(ledger)), _MOST_MISSING_LINES)
    )
    more = missing - sum(count for _, count in shown)
    lines = ["Missing:", *(line for line, _ in shown), *([f"  and {more:,} more"] if more else [])]
    return paragraphs(counts, failure_lines(failures(ledgers)), "\n".join(lines) if missing else "")


def _missing_lines(ledger: Ledger) -> Iterator[tuple[str, int]]:
    """Yield lines that describe the untried cases, each with the number that it covers."""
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
