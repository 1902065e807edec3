"""Recognises MODFLOW's arrays, names them, and makes a medium of those that are conductivities."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from math import prod

import numpy as np

from patchsweep.errors import InputError, joined, log
from patchsweep.inputs.formats.modflow.layer import CONTROL, NUMBERED, read_layer
from patchsweep.inputs.formats.modflow.package import Package
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Found
from patchsweep.inputs.values.named import choose

_FIRST = re.compile(
    rf"(?m)^[ \t]*(?:INTERNAL(?![^\s,])|(?i:internal +(?:factor|\d)|begin +griddata|{NUMBERED})"
    r"|OPEN/CLOSE |(?:CONSTANT|EXTERNAL) +[-+.\d]+(?:[eE][-+]?\d+)?(?: .*#|[ \t]*$)| {9}0 .*#hk)"
)
#: MODFLOW 6 names an array on the line above, and FloPy in a comment on the control line.
_NAME = re.compile(
    r"(?i)^[ \t]*([a-z]\w*)(?: +layered)?[ \t]*\n[^#\n]*\Z|#\s*([a-z]\w*)[^\n]*\Z", re.M
)
#: FloPy numbers these by layer, as in vka2.
_NUMBERED_NAME = re.compile(r"(hk|hani|vka?|vani|ss|sy|vkcb|wetdry)_?(?:layer_?)?\d*")
#: Any other comment is only a remark on a layer.
_KNOWN = re.compile(
    r"hk|hani|vka|ss|sy|vkcb|wet\w*|k|k22|k33|kh|kv|angle\d|hy|tran\w*|trpy|anisotropy|vcont"
    r"|vertical|sf\d|primary|secondary|strt|ibound|top|bot\w*|model_top|del[rc]|rech\w*"
    r"|prsity|icelltype"
)
_FIRST_LAYER = re.compile(r"(?i)#.*\blayer[ _]1\b")
_CONDUCTIVITIES = "k", "k22", "k33"
_ANISOTROPIES = "hani", "vka", "angle1", "angle2", "angle3", "anisotropy", "trpy", "vcont"


def read_modflow(text: str, origin: str, request: Request) -> Found | None:
    if not (_FIRST.search(text, 0, 10_000) and (controls := list(CONTROL.finditer(text)))):
        return None
    for ratio in re.findall(r"(?i)\bK\d\dOVERK\b", text[:10_000]):
        raise InputError(f"{origin}: {ratio} is not applied; write the conductivities themselves")
    package = Package.of(text[: controls[0].start()], origin)
    asked = request.column and request.column.lower()
    arrays = _by_name(controls, package, asked, origin)
    names = list(arrays)
    likely = [i for i, name in enumerate(names) if name in ("k", "hk")] or range(len(names))
    asked = _plain(asked) if asked and asked not in arrays else asked
    chosen = names[choose(names, likely, origin, "array", replace(request, column=asked))]
    is_all = request.is_medium and not request.is_one_direction
    family = {"k": _CONDUCTIVITIES, "hk": ("hk", "hani", "vka") if package else ()}
    used = [chosen, *(name for name in family.get(chosen, ()) if name in arrays and is_all)]
    if is_all and (others := [x for x in _ANISOTROPIES if x in arrays and x not in used]):
        log.warning(f"{origin}: {chosen} is read without the anisotropy in {joined(others)}")
    layers = {
        name: [read_layer(x, origin, request) for x in arrays[name]] for name in dict.fromkeys(used)
    }
    size = _size(layers, origin, request)
    read = {name: _joined(own, size, name) for name, own in layers.items()}
    directions = []
    if is_all and chosen == "k":
        directions = [read.get(name, read["k"]) for name in _CONDUCTIVITIES]
    elif is_all and chosen == "hk" and package:
        directions = _by_ratios(read["hk"], layers, package)
    arranged = _arrangement(layers[chosen], size, origin, request)
    return replace(arranged(read[chosen]), directions=tuple(map(arranged, directions)))


def _plain(name: str) -> str:
    """Drop the number of a layer. VK and VANI are the two meanings of the array VKA."""
    stem = match[1] if (match := _NUMBERED_NAME.fullmatch(name.lower())) else name.lower()
    return "vka" if stem in ("vk", "vani") else stem


def _by_name(
    controls: list[re.Match[str]], package: Package | None, asked: str | None, origin: str
) -> dict[str, list[re.Match[str]]]:
    """Gather the layers of each array. A label that is asked for is also an array by itself."""
    names, labelled = [""], []
    for control in controls:
        named = _NAME.search(control.string, max(control.start() - 200, 0), control.end())
        label = (named[1] or named[2]).lower() if named else ""
        is_name = named and (
            named[1] or _KNOWN.fullmatch(_plain(label)) or _FIRST_LAYER.search(control[0])
        )
        names.append(_plain(label) if is_name else names[-1])
        labelled += [control] if label == asked else []
    del names[0]
    if package and not names.count("hk") == names.count("vka") == len(package.chani):
        names = package.names(len(controls)) or []
    if package and (not names or names.count("hani") != np.count_nonzero(package.chani <= 0)):
        raise InputError(
            f"{origin}: cannot tell which of its {len(controls)} arrays are HK, HANI and VKA in "
            f"its {len(package.chani)} layers; name each after a # on its control line"
        )
    arrays = defaultdict(list)
    for name, control in zip(names, controls, strict=True):
        arrays[name].append(control)
    return {asked: labelled, **arrays} if asked and labelled else arrays


def _size(layers: dict[str, list[Found]], origin: str, request: Request) -> int:
    """Count the cells, from an array that is written out or else from the shape."""
    for name, own in layers.items():
        listed = [layer.values.size for layer in own if layer.values.ndim]
        if listed and name != "hani":  # Only some layers have that one.
            request.check_count(size := sum(listed) + listed[0] * (len(own) - len(listed)), origin)
            return size
    if request.shape is None:
        raise InputError(
            f"{origin}: its layers are all constant, so it does not give their size; give "
            + request.option("shape", "NCOL,NROW,NLAY")
        )
    request.check_count(prod(request.shape), origin)
    return prod(request.shape)


def _joined(layers: list[Found], size: int, name: str) -> Found:
    """Join the layers of an array of this many cells, and spread each constant over its own."""
    if len(layers) == 1 and layers[0].values.ndim:  # It keeps its digits and its lines.
        return replace(layers[0], name=name, noun="array", is_reservoir=True)
    parts = (x.values if x.values.ndim else np.full(size // len(layers), x.values) for x in layers)
    return Found(
        layers[0].origin, np.concatenate(list(parts)), name=name, noun="array", is_reservoir=True
    )


@np.errstate(all="ignore")
def _by_ratios(hk: Found, layers: dict[str, list[Found]], package: Package) -> list[Found]:
    """Work out the conductivities along x, y and z of a package that gives HK and its ratios."""
    each, hani = hk.values.size // len(package.chani), iter(layers.get("hani", ()))
    if any(x.values.ndim and x.values.size != each for own in layers.values() for x in own):
        raise InputError(f"{hk.origin}: its arrays differ in length; give each the same cells")
    along_y, along_z = [], []
    by_layer = zip(
        hk.values.reshape(-1, each), layers["vka"], package.chani, package.layvka, strict=True
    )
    for along_x, vka, chani, is_ratio in by_layer:
        along_y.append(along_x * (chani if chani > 0 else next(hani).values))
        along_z.append(
            np.where(along_x == 0, 0, along_x / vka.values)
            if is_ratio
            else vka.values + 0 * along_x
        )
    worked_out = {
        "hk with chani": along_y,
        "hk with vka" if package.layvka.all() else "vka": along_z,
    }
    return [
        hk,
        *(
            replace(hk, values=np.ravel(x), texts=None, lines=None, name=name)
            for name, x in worked_out.items()
        ),
    ]


def _arrangement(
    layers: list[Found], size: int, origin: str, request: Request
) -> Callable[[Found], Found]:
    """Take each line for a row of the grid, if no shape is given and the lines are all alike."""
    lines = [layer.lines for layer in layers if layer.lines is not None]
    widths = {int(count) for each in lines for count in np.unique(each, return_counts=True)[1]}
    if request.shape or request.layout == "list" or len(widths) != 1 or widths <= {1, size}:
        return lambda found: found
    # A row of the model may be wrapped over lines, so lines of one length need not be rows.
    if request.layout != "field":
        log.warning(
            f"{origin}: reading each line as a row of the grid; if rows are wrapped over lines, "
            f"give {request.option('shape', 'NCOL,NROW')}"
        )

    def arranged(found: Found) -> Found:
        if len({each.size for each in lines}) > 1 or found.values.size != size:
            raise InputError(
                f"{origin}: its arrays differ in length; give each layer the same cells"
            )
        return found.part(lambda cells: cells.reshape(len(layers), -1, *widths))

    return arranged
