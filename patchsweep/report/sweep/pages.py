"""Which figures suit a sweep's tables, and their drawing. Only drawing loads matplotlib."""

from collections.abc import Callable, Collection, Iterable, Sequence
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, NamedTuple

from patchsweep.errors import InputError, option
from patchsweep.progress import progress
from patchsweep.report.folder import (
    Marks,
    OutputFolder,
    Stage,
    figure_in,
    figure_marks,
    figure_stem,
)
from patchsweep.report.spreadsheet import number_text
from patchsweep.report.sweep.saved import Average, Entry, Item, Sample, Saved, by_scheme, grouped
from patchsweep.report.terminal import short_range

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PANELS_PER_PAGE = 9
_ROWS_PER_PAGE = 3


class Page(NamedTuple):
    """One figure: the function of `figures/` that draws it, as "module.name", and its content."""

    function: str
    saved: Saved
    content: Any

    def draw(self) -> "Figure":
        from patchsweep.report.style import styled_figure

        with styled_figure() as figure:
            resolve_name(f"{__package__}.figures.{self.function}")(figure, self.saved, self.content)
        return figure


class Listing(NamedTuple):
    table: str
    function: str
    #: The content of each page; there is none if the figure does not suit the sweep.
    pages: Callable[[Saved], Sequence[Any]]
    #: Whether it is drawn once for all the velocities, and not for each.
    spans_velocities: bool = False


class Part(NamedTuple):
    """What one panel shows of a material or a sample: a scheme's errors, or its drift."""

    subject: Any
    entries: list[Entry]
    of_drift: bool


def _averages(periods: str) -> Callable[[Saved], list[str]]:
    return lambda saved: [periods] if any(row.periods == periods for row in saved.averages) else []


def _error_map(saved: Saved) -> list[None]:
    return [None] if any(saved.rows("cases.csv")) else []


def _couplings(saved: Saved) -> list[None]:
    return _error_map(saved) if _compares(saved.averages) else []


def _velocities(saved: Saved) -> list[None]:
    return [None] if sum(bool(part.averages) for part in saved.by_velocity) > 1 else []


def _materials(saved: Saved) -> list[list[Part]]:
    return _in_panels((material, material.entries) for material in saved.materials)


def _materials_cost(saved: Saved) -> list[Any]:
    is_wanted = any(_compares(material.entries) for material in saved.materials)
    return _pages(saved.materials, _ROWS_PER_PAGE) if is_wanted else []


def _samples_cost(saved: Saved) -> list[Any]:
    return _pages(_samples(saved, 1), _ROWS_PER_PAGE) + _pages(_samples(saved, 2), 1)


def _samples(saved: Saved, dimensions: int) -> list[Sample]:
    return [sample for sample in saved.samples if sample.dimensions == dimensions]


def _samples_buffer(saved: Saved) -> list[list[Part]]:
    buffered = [(s, [e for e in s.entries if e.geometry.has_buffers]) for s in saved.samples]
    return _in_panels(buffered)


def _in_place(saved: Saved) -> list[Any]:
    return _pages(saved.solutions, _PANELS_PER_PAGE)


FIGURES = {
    "fitting_periods": Listing("averages.csv", "periods.draw_averages", _averages("fitting")),
    "all_periods": Listing("averages.csv", "periods.draw_averages", _averages("all")),
    "error_map": Listing("cases.csv", "error_map.draw_error_map", _error_map),
    "couplings": Listing("cases.csv", "periods.draw_couplings", _couplings),
    "velocity": Listing("averages.csv", "velocity.draw_velocities", _velocities, True),
    "materials": Listing("materials.csv", "media.draw_materials", _materials),
    "materials_cost": Listing("materials.csv", "media.draw_materials_cost", _materials_cost),
    "samples_cost": Listing("samples.csv", "media.draw_samples_cost", _samples_cost),
    "samples_buffer": Listing("samples.csv", "media.draw_samples_buffer", _samples_buffer),
    "representative_volume": Listing(
        "samples.csv", "volume.draw_volume", lambda saved: _samples(saved, 3)
    ),
    "in_place": Listing("in_place.csv", "solutions.draw_in_place", _in_place),
    "models": Listing("models.csv", "solutions.draw_model", lambda saved: saved.models),
}
TABLES = (*dict.fromkeys(listing.table for listing in FIGURES.values()), "samples.jsonl")


def planned(saved: Saved) -> dict[str, Page]:
    """List the figures by the stems of their files: materials, materials-2, and so on.

    Where there are several velocities a stem names its own, as in all_periods_v0.5.
    """
    _check_map_n(saved)
    pages = {}
    for name, listing in FIGURES.items():
        parts = [saved] if listing.spans_velocities else saved.by_velocity
        for part in parts:
            velocity = number_text(part.velocity) if len(parts) > 1 else ""
            for page, content in enumerate(listing.pages(part), 1):
                pages[figure_stem(name, velocity, page)] = Page(listing.function, part, content)
    return pages


def lacks_figures(saved: Saved, files: Collection[str]) -> bool:
    return any(name not in files for name in figure_marks(*planned(saved)))


def figure_files(folder: Path, tables: Collection[str] = TABLES) -> Marks:
    """The files in a folder that are named as figures of these tables, whoever wrote them."""
    figures = {name for name, listing in FIGURES.items() if listing.table in tables}
    try:
        found = sorted(path.name for path in folder.iterdir() if figure_in(path.name) in figures)
    except OSError:
        found = []
    marks = figure_marks(*(Path(name).stem for name in found))
    return {name: marks[name] for name in found}


def _compares(rows: Iterable[Entry | Average]) -> bool:
    return len(grouped(rows, lambda row: row.geometry.coupling)) > 1


def _in_panels(subjects: Iterable[tuple[Any, list[Entry]]]) -> list[list[Part]]:
    """Divide panels into pages. A subject stays on one, so that its drift is beside its error."""
    pages: list[list[Part]] = []
    for subject, entries in subjects:
        parts = [
            Part(subject, own, of_drift)
            for own in by_scheme(entries).values()
            for of_drift in (False, True)[: 1 + any(entry.drift for entry in own)]
        ]
        if pages and len(pages[-1]) + len(parts) <= _PANELS_PER_PAGE:
            pages[-1] += parts
        elif parts:
            pages.append(parts)
    return pages


def _pages(items: list[Item], size: int) -> list[list[Item]]:
    return [items[start : start + size] for start in range(0, len(items), size)]


def write_figures(stage: Stage, saved: Saved) -> list[str]:
    """Draw and stage every figure, and name their files."""
    with progress("Preparing the figures"):
        from patchsweep.report.style import save_figure

        pages = planned(saved)
    with progress("Drawing", len(pages), "figures") as advance:
        for stem, page in pages.items():
            save_figure(page.draw(), stage, stem)
            advance(1)
    return list(figure_marks(*pages))


def redraw(folder: Path, saved: Saved) -> list[str]:
    """Replace all our figures in a folder of results, and name those that were drawn."""
    with progress("Reading the tables"):
        drawn = figure_marks(*planned(saved))
    output = OutputFolder(folder, {**figure_files(folder), **drawn}, source="DIR")
    output.check(drawn)
    with output.replacing() as stage:
        write_figures(stage, saved)
    return list(drawn)


def _check_map_n(saved: Saved) -> None:
    if saved.map_n is None:
        return
    sizes = {int(geometry.n) for geometry, _ in saved.cases if geometry.has_buffers}
    if not sizes:
        raise InputError(
            f"{option('map_n')}: only a sweep of periods with buffers has such a map; leave it out"
        )
    if saved.map_n not in sizes:
        raise InputError(
            f"{option('map_n')}: the sweep has no case with n = {saved.map_n}; "
            f"choose from {short_range(sizes, 60)}"
        )
