"""What a person is told of the values that were read, so that a misreading can be seen."""

import numpy as np

from patchsweep.by_axis import AXES, KINDS
from patchsweep.errors import counted, joined, quoted
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Found
from patchsweep.inputs.values.region import shape_text
from patchsweep.lattice.lengths import lengths_text
from patchsweep.progress import note
from patchsweep.series.power import to_float


def describe(directions: list[Found], request: Request, is_file: bool) -> None:
    origin = directions[0].origin
    if request.floor is not None and not directions[0].is_large:
        floored = (found for found in directions if found.unfloored is not None)
        raised = sum(np.count_nonzero(found.values != found.unfloored) for found in floored)
        floor = to_float(request.floor)
        note(f"{origin}: raised {counted(int(raised), 'value')} to the floor, {floor:g}")
    if is_file:
        note(_summary(directions, request))
    if is_file and request.is_medium and (axes := directions[0].axes) in ([0, 2], [1, 2]):
        kept = joined(AXES[axis] for axis in axes)
        note(f"The plane lies along the grid's {kept}, which are called x and y here.")
    if request.slice and request.is_medium:
        note(
            "A slice is not the volume: it lacks every path that leaves its plane, so it often "
            f"conducts far less. Without {request.option('slice')} the volume itself is used."
        )


def _summary(directions: list[Found], request: Request) -> str:
    found, values = directions[0], directions[0].values
    names = [x.name if x.name.isdigit() else quoted(x.name) for x in directions]
    if len(names) > 1:
        names = list(map("{} along {}".format, names, AXES))
    source = [found.origin, *([f"{found.noun} {joined(names)}"] if found.name else [])]
    if request.slice:
        source.append("plane {}={}".format(*request.slice))
    if request.crop:
        source.append(f"cropped to {','.join(map(str, request.crop))}")
    elif (request.rows or found.skipped[0]) and request.shape is None and request.gaps != "skip":
        source.append(f"rows {found.skipped[0] + 1}..{found.skipped[0] + len(values)}")
    sizes = lengths_text(
        found.spacing[::-1] if request.is_medium and found.spacing else [1] * values.ndim
    )
    grid = f"a {KINDS[values.ndim]} of {shape_text(values.shape)} cells ({values.size:,} values)"
    if found.is_large:
        return f"Opened {grid}, each {sizes}, from {', '.join(source)}, to be read a box at a time"
    ends = f"first {float(values.flat[0]):.10g}, last {float(values.flat[-1]):.10g}"
    if values.dtype == np.float32:
        ends = f"first {found.text(0)}, last {found.text(values.size - 1)}"
    if values.ndim == 1:
        each = "" if sizes == "1" else f", each {sizes} long,"
        return f"Read {counted(values.size, 'value')}{each} from {', '.join(source)}: {ends}"
    least, most = min(x.values.min() for x in directions), max(x.values.max() for x in directions)
    return (
        f"Read {grid}, each {sizes}, from {', '.join(source)}: {ends}, least {least:.6g}, "
        f"greatest {most:.6g}"
    )
