"""Checks on the keywords that choose a medium, its blocks and their patches."""

from collections.abc import Sequence

from patchsweep.api.keywords import optional_whole
from patchsweep.by_axis import AXES, by_axis, for_each_axis, positive_count
from patchsweep.errors import InputError, by, is_periodic_boundary, option, options
from patchsweep.inputs.medium import read_for_any_use
from patchsweep.inputs.reading import Values
from patchsweep.lattice.medium import Medium
from patchsweep.problems.layout import BlockLayout


def as_medium(given: Values) -> Medium:
    return given if isinstance(given, Medium) else read_for_any_use(given, {}, "medium")


def side_of(width: int | None) -> int | None:
    """Return the cells along a side of a patch. As for edge coupling, its width has two more."""
    if (width := optional_whole(width, "width")) is not None and width < 3:
        raise InputError(
            f"{option('width')}: a patch has W - 2 cells along each side, so give 3 or more"
        )
    return width and width - 2


def periodic_if(boundary: str | None) -> bool | None:
    return None if boundary is None else is_periodic_boundary(boundary, option("boundary"))


def layout_of(medium: Medium, blocks: int | str | Sequence[int], side: int | None) -> BlockLayout:
    where, shape = option("blocks"), medium.shape
    counts = by_axis(blocks, positive_count, where)
    if len(counts) == len(shape) + len(medium.dropped):  # Those of its file's whole grid.
        counts = tuple(n for axis, n in enumerate(counts) if n > 1 or axis not in medium.dropped)
    counts = for_each_axis(counts, len(shape), where)
    for name, count, cells in zip(AXES, counts, shape, strict=False):
        if count > cells:
            fitting = tuple(map(min, counts, shape))
            raise InputError(
                f"{where}: {count:,} blocks along {name} are more than its {cells:,} cells; give "
                f"at most {options(blocks=fitting)}"
            )
    layout = BlockLayout.of(shape, counts, shape if side is None else [side] * len(shape))
    if side and side > max(layout.sides):
        raise InputError(
            f"{option('width')}: a patch of {side:,} cells a side is larger than its block of "
            f"{by(layout.sides)}; give at most {options(width=max(layout.sides) + 2)}, or fewer "
            "blocks"
        )
    return layout
