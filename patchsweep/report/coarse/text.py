"""The facts of a coarse grid, by the keys of its JSON, and what `upscale` says of them."""

from collections.abc import Iterator
from itertools import compress
from typing import Any

import numpy as np

from patchsweep.by_axis import AXES
from patchsweep.errors import by, joined, log, option, percent
from patchsweep.problems.coarse import CoarseGrid
from patchsweep.problems.estimate import relative
from patchsweep.report.deck import about_copies
from patchsweep.report.solution.text import patches_text
from patchsweep.report.terminal import aligned, wrapped

#: A simulator's error on the coarse grid is worth a warning from this share on.
_LARGE = 0.1


def facts_of(grid: CoarseGrid) -> dict[str, Any]:
    layout, effective = grid.blocks.layout, grid.effective.tolist()
    means = map(grid.mean, np.moveaxis(grid.blocks.means, -1, 0))
    conducts = (grid.effective > 0) & (True if grid.lattice is None else grid.lattice > 0)
    facts = {
        "shape": list(layout.shape),
        "size": [float(x[-1]) for x in grid.edges],
        **grid.blocks.facts,
        "share": min(grid.cells_read / grid.medium.size, 1.0),
        "porosity": grid.mean(grid.blocks.porosity),
        "effective": effective,
        "tortuosity": [
            mean / D if has_path else None
            for mean, D, has_path in zip(means, effective, conducts, strict=True)
        ],
        "error_estimate": grid.error_estimate.tolist(),
        "two_point": grid.two_point.tolist(),
        "off_diagonal": grid.turning if grid.blocks.is_periodic else None,
    }
    if (lattice := grid.lattice) is not None:
        facts["lattice"] = lattice.tolist()
        facts["error"] = relative(grid.effective - lattice, lattice).tolist()
        facts["two_point_error"] = relative(grid.two_point - lattice, lattice).tolist()
    return facts


def warn_of_faults(grid: CoarseGrid) -> None:
    """Warn of a direction with no path, and of one in which a simulator would be far off."""
    fine = grid.effective if grid.lattice is None else grid.lattice
    if blocked := list(compress(AXES, fine == 0)):
        along = f"across the medium along {joined(blocked)}"
        if grid.lattice is None:
            log.warning(f"no path of blocks leads {along}, though one of cells that turns may")
        else:
            log.warning(f"no path of cells leads {along}, so D2 there is 0")
    faults = [
        f"{percent(error)} too {'little' if coarse < truth else 'much'} flow along {name}"
        for name, coarse, truth, error in zip(
            AXES, grid.two_point, fine, relative(grid.two_point - fine, fine), strict=False
        )
        if error > _LARGE
    ]
    if faults:
        beside = "the blocks' finite elements" if grid.lattice is None else "the fine grid"
        log.warning(
            f"on this coarse grid a two-point simulator finds {joined(faults)}, beside {beside}; "
            f"try other {option('blocks')}, or the other {option('boundary')}"
        )


def heading(grid: CoarseGrid) -> str:
    layout = grid.blocks.layout
    return f"{by(layout.shape)} cells as {by(layout.counts)} blocks"


def reply(grid: CoarseGrid, is_deck: bool) -> str:
    facts = facts_of(grid)
    columns = {
        "effective": "from the blocks",
        "error_estimate": "estimated error",
        "lattice": "the fine lattice",
        "error": "error of the blocks",
        "two_point": "a two-point simulator",
        "two_point_error": "its error",
        "tortuosity": "tortuosity factor",
    }
    if facts["porosity"] == 1 or grid.medium.is_reservoir:
        del columns["tortuosity"]
    rows = [("D2 between walls", *AXES[: len(facts["shape"])])] + [
        (label, *(_cell(value, "error" in key) for value in facts[key]))
        for key, label in columns.items()
        if key in facts
    ]
    return "\n\n".join(
        [
            wrapped([f"{heading(grid)}, in a box of {by(facts['size'])}."]),
            aligned(rows, "<" + ">" * len(facts["shape"])),
            wrapped(_remarks(grid, facts, is_deck)),
        ]
    )


def _cell(value: float | None, is_share: bool) -> str:
    return "-" if value is None else percent(value) if is_share else f"{value:.6g}"


def _remarks(grid: CoarseGrid, facts: dict[str, Any], is_deck: bool) -> Iterator[str]:
    if facts["porosity"] < 1:
        whose = "" if facts["filled"] else " of the patches"
        yield f"The porosity{whose} is {facts['porosity']:.6g}."
    elif not is_deck:
        yield "Every cell conducts, so the file's porosity is 1. A deck's PORO plays no part."
    yield patches_text(grid.blocks, facts["share"])
    yield (
        "The estimate comes from other blocks and patches, so it cannot see a fracture or a "
        "barrier that none of those resolves."
    )
    if is_deck and grid.medium.dimensions > 1:
        dropped = "Between walls, the rest of each tensor was not measured."
        if grid.blocks.is_periodic:
            dropped = f"The terms that it drops are up to {percent(grid.turning)} of those."
        yield f"A deck holds only the diagonal terms. {dropped}"
    if is_deck and (copies := about_copies(grid.medium.dimensions, grid.medium.dropped)):
        yield copies
