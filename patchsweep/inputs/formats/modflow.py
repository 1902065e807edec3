"""MODFLOW's arrays. Each layer of one follows a control line, such as INTERNAL FACTOR 0.01."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from patchsweep.errors import InputError, log, quoted
from patchsweep.inputs.formats.record import Record
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Found, to_doubles
from patchsweep.inputs.values.gaps import check_are_gaps
from patchsweep.inputs.values.named import choose
from patchsweep.progress import note

_CONTROL = re.compile(
    r"(?im)^[ \t]*(INTERNAL|CONSTANT|EXTERNAL|OPEN/CLOSE)(?![^ \t\n])([^#!\n]*).*"
)
_FIRST = re.compile(r"(?m)^[ \t]*(?:INTERNAL(?!\S)|(?i:internal +(?:factor|\d)))")
_FACTOR = re.compile(r"(?i)\s*([-+]?\.?\d\S*)|.*\bFACTOR\s+(\S+)")
#: A line that ends a list of values: a comment, a name, or the end of a block.
_AFTER_VALUES = re.compile(r"(?im)^[ \t]*(?:[#!]|[a-z]\w*(?: +layered)?[ \t]*$|end\b)")
#: MODFLOW 6 names an array on the line above, and FloPy in a comment on the control line.
_NAME = re.compile(
    r"(?i)^[ \t]*([a-z]\w*)(?: +layered)?[ \t]*\n[^#\n]*\Z|#\s*([a-z]\w*)[^\n]*\Z", re.M
)
_CONDUCTIVITIES = "k", "k22", "k33"


def read_modflow(text: str, origin: str, request: Request) -> Found | None:
    if not _FIRST.search(text, 0, 10_000):
        return None
    arrays: dict[str, list[re.Match[str]]] = defaultdict(list)
    name = ""
    for control in _CONTROL.finditer(text):
        named = _NAME.search(text, max(control.start() - 200, 0), control.end())
        name = (named[1] or named[2]).lower() if named else name
        arrays[name].append(control)
    names = list(arrays)
    likely = [i for i, name in enumerate(names) if name in ("k", "hk")] or range(len(names))
    chosen = names[choose(names, likely, origin, "array", request)]
    used = [chosen]
    if chosen == "k" and not request.is_one_direction:
        used += [name if name in arrays else chosen for name in _CONDUCTIVITIES]
    for ratio in re.findall(r"(?i)\bK\d\dOVERK\b", text[:10_000]):
        raise InputError(f"{origin}: {ratio} is not applied; write the conductivities themselves")
    if others := sorted({"hani", "vka", "vani", "angle1"}.intersection(names) - {chosen}):
        log.warning(f"{origin}: {chosen} is read without the anisotropy in {', '.join(others)}")
    read = {name: _array(arrays[name], name, origin, request) for name in dict.fromkeys(used)}
    return replace(read[chosen], directions=tuple(read[name] for name in used[1:]))


def _array(controls: list[re.Match[str]], name: str, origin: str, request: Request) -> Found:
    layers = [_layer(control, origin, request) for control in controls]
    values = np.concatenate([layer.values for layer in layers])
    found = replace(
        layers[0] if len(layers) == 1 else Found(origin, values), name=name, noun="array"
    )
    # A row of the model may be wrapped over lines, so lines of one length need not be rows.
    lines = [np.asarray(layer.lines) for layer in layers]
    widths = {int(count) for each in lines for count in np.unique(each, return_counts=True)[1]}
    if request.shape or request.layout == "list" or len(widths) > 1 or widths <= {1, values.size}:
        return found
    if request.layout != "field":
        log.warning(
            f"{origin}: reading each line as a row of the grid; if rows are wrapped over lines, "
            f"give {request.option('shape', 'NCOL,NROW')}"
        )
    if len({layer.values.size for layer in layers}) > 1:
        raise InputError(f"{origin}: its arrays differ in length; give each layer the same cells")
    return found.part(lambda cells: cells.reshape(len(layers), -1, *widths))


def _layer(control: re.Match[str], origin: str, request: Request) -> Found:
    if control[1].upper() != "INTERNAL":
        raise InputError(
            f"{origin}: the values of {quoted(control[0].strip())} are not written out in this "
            "file; list them after INTERNAL, or give the file that holds them"
        )
    stated = _FACTOR.match(control[2])
    [factor] = to_doubles([(stated[1] or stated[2]) if stated else "1"])
    if not np.isfinite(factor):
        raise InputError(f"{origin}: cannot read the factor in {quoted(control[0].strip())}")
    text, end = control.string, len(control.string)
    for ending in _CONTROL, _AFTER_VALUES:
        end = after.start() if (after := ending.search(text, control.end(), end)) else end
    following = _CONTROL.search(text, end)
    if re.compile(r"(?m)^[ \t]*\.?\d").search(
        text, end, following.start() if following else len(text)
    ):
        line = text.count("\n", 0, end) + 1
        raise InputError(
            f"{origin}, line {line}: this interrupts the values of an array; remove it"
        )
    found = Record(text, origin, control.end(), end).numbers(request)
    check_are_gaps(found)
    if factor in (0, 1):  # MODFLOW takes a factor of zero to be one.
        return found
    note(f"{origin}: multiplying the values by its factor, {factor:g}")
    with np.errstate(all="ignore"):
        return replace(found, values=found.values * factor, texts=None)
