"""The search for a representative volume: three planes, and each error against the width."""

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from patchsweep.report.style import COLOURS, MARKERS
from patchsweep.report.sweep.figures.field import draw_planes
from patchsweep.report.sweep.figures.labels import OF_SAMPLES, Scale, head, name_label
from patchsweep.report.sweep.figures.media import ERROR_LABELS, shade_flattered
from patchsweep.report.sweep.saved import Sample, Saved
from patchsweep.report.sweep.summary import representative_widths


def draw_volume(figure: Figure, saved: Saved, sample: Sample) -> None:
    sketch = saved.media.get(sample.name)
    figure.set_size_inches(10.2, 6.8 if sketch else 3.8)
    rows = figure.subplots(2 if sketch else 1, 3, squeeze=False)
    # Edge and conservative patches are alike when they are alone, so each width is drawn once.
    curves = {
        component: dict(sorted((entry.geometry.width, entry.errors) for entry in entries))
        for component, entries in sample.by_component.items()
    }
    scale = Scale([x for curve in curves.values() for errors in curve.values() for x in errors])
    for index, (axes, label) in enumerate(zip(rows[-1], ERROR_LABELS, strict=True)):
        for (component, curve), colour, marker in zip(
            curves.items(), COLOURS, MARKERS, strict=False
        ):
            heights = [scale.height(errors[index]) for errors in curve.values()]
            name = None if index else component
            axes.plot(list(curve), heights, color=colour, marker=marker, label=name)
        scale.label(axes)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.set(xlabel="width of a patch, in cells", ylabel=label)
    if sketch:
        widest = max((entry.geometry for entry in sample.entries), key=lambda g: g.width)
        draw_planes(rows[0], sketch, widest, "widest patch")
        shade_flattered(rows[-1], sample.entries, sketch, lambda entry: entry.geometry.width)
    figure.legend(loc="outside lower center", ncols=6)
    title = f"A representative volume of {name_label(sample.name)}".replace("\n", " ")
    head(figure, saved, title, [representative_widths(saved, sample), OF_SAMPLES])
