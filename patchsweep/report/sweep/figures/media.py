"""The figures of materials and of samples: errors against the buffer, and against the cost."""

from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from patchsweep.errors import percent
from patchsweep.report.picture import Sketch
from patchsweep.report.sweep.figures.costs import best_b_note, cost_legend, draw_costs, rows_of
from patchsweep.report.sweep.figures.curves import draw_curves, panel_of
from patchsweep.report.sweep.figures.field import draw_planes
from patchsweep.report.sweep.figures.labels import (
    NO_INTERPOLATION,
    OF_FIELDS,
    OF_SAMPLES,
    head,
    name_label,
)
from patchsweep.report.sweep.pages import Part
from patchsweep.report.sweep.saved import Entry, Material, Sample, Saved
from patchsweep.report.sweep.summary import needs_of_tolerances
from patchsweep.standards import MOST_FAIR_SHARE, share_of

ERROR_LABELS = "rms error", "|bias|, the mean error", "scatter, from place to place"
_FLATTERED: dict[str, Any] = {"facecolor": "#f5e1ec", "linewidth": 0, "zorder": 0}


def draw_materials(figure: Figure, saved: Saved, parts: list[Part]) -> None:
    panels = [
        panel_of(
            part,
            f"{name_label(part.subject.name)}\nK = {part.subject.K}, ",
            "|ΔD₂|",
            "drift  |D₁ + v|" if saved.velocity else "drift  |D₁|",
            ring=False,
        )
        for part in parts
    ]
    draw_curves(figure, panels)
    note = "However small, a drift outweighs diffusion in long enough waves."
    title = "Relative error of the diffusivity"
    head(figure, saved, title, [note] if any(part.of_drift for part in parts) else [])


def draw_materials_cost(figure: Figure, saved: Saved, materials: list[Material]) -> None:
    titles = [f"{name_label(material.name)}, K = {material.K}" for material in materials]
    for row, material in zip(rows_of(figure, titles, 8.4, 3.2), materials, strict=True):
        draw_costs(row.subplots(1, 2), ("|ΔD₂|", "|error of D₄|"), material.entries)
    groups = [material.entries for material in materials]
    cost_legend(figure, groups)
    notes = best_b_note(groups), NO_INTERPOLATION
    head(figure, saved, "The couplings at equal cost", notes)


def draw_samples_cost(figure: Figure, saved: Saved, samples: list[Sample]) -> None:
    """Draw the errors against cost, for several lines or for one field."""
    media = [saved.media.get(sample.name) for sample in samples]
    has_picture = bool(media[0] and media[0].pictures)
    names = (name_label(sample.name, lines=1) for sample in samples)
    titles = [
        f"{name}: {_cheapest_patches(sample)}" for name, sample in zip(names, samples, strict=True)
    ]
    rows = rows_of(figure, titles, *((9.6, 7.2) if has_picture else (10.2, 3.4)))
    keys: dict[str, Artist] = {}
    for row, sample, medium in zip(rows, samples, media, strict=True):
        if medium and has_picture:
            field, *panels = row.subplots(2, 2).flat
            keys |= _draw_best_patch(field, sample, medium)
        else:
            panels = list(row.subplots(1, 3))
        draw_costs(panels, ERROR_LABELS, sample.entries)
        if medium:
            keys |= shade_flattered(panels, sample.entries, medium, lambda entry: entry.points)
    for label, key in keys.items():
        key.set_label(label)
    groups = [sample.entries for sample in samples]
    cost_legend(figure, groups, list(keys.values()))
    subject = "D₂" if samples[0].dimensions == 1 else "the worse of xx and yy"
    notes = (
        f"Errors of {subject} against the whole sample's, without interpolation.",
        best_b_note(groups),
    )
    head(figure, saved, "How large must a patch be?", notes)


def _cheapest_patches(sample: Sample) -> str:
    """The cost of the cheapest patch that meets each tolerance."""
    if not (steady := [entry for entry in sample.entries if not entry.drift]):
        return "every patch drifts; --ensemble mirror removes that."

    def need(tolerance: float) -> str:
        cheapest = min((e.points for e in steady if e.errors[0] <= tolerance), default=0)
        return f"takes {cheapest:,} points" if cheapest else ""

    return f"with no drift, an rms error of {needs_of_tolerances(need)}."


def _draw_best_patch(axes: Axes, sample: Sample, field: Sketch) -> dict[str, Artist]:
    best = min(sample.entries, key=lambda entry: entry.rank)
    geometry = None if best.drift else best.geometry
    draw_planes([axes], field, geometry)
    if geometry:
        axes.set_title(f"Best: {geometry}, off by {percent(best.errors[0])}", fontsize=9)
    handles, labels = axes.get_legend_handles_labels()
    return dict(zip(labels, handles, strict=True))


def shade_flattered(
    panels: Sequence[Axes], entries: list[Entry], medium: Sketch, x_of: Callable[[Entry], float]
) -> dict[str, Artist]:
    """Shade the patches that cover much of the sample, and return the key for a legend."""
    large = [x_of(e) for e in entries if share_of(e.geometry.width, medium.shape) > MOST_FAIR_SHARE]
    if not large:
        return {}
    for axes in panels:
        left, right = axes.get_xlim()
        shade = axes.axvspan(min(large), right, **_FLATTERED)
        axes.set_xlim(left, right)
    shade.set_label(label := "a patch may cover over ¼ of the sample,\nwhich flatters its error")
    return {label: shade}


def draw_samples_buffer(figure: Figure, saved: Saved, parts: list[Part]) -> None:
    labels = "rms error", "rms drift  D₁ / D₂"
    panels = [
        panel_of(part, f"{name_label(part.subject.name)}\n", *labels, ring=saved.is_complete)
        for part in parts
    ]
    draw_curves(figure, panels)
    notes = OF_SAMPLES, OF_FIELDS if any(part.subject.dimensions > 1 for part in parts) else ""
    head(figure, saved, "Error of a patch with buffers", notes)
