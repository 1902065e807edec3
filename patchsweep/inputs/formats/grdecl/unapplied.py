"""What a deck says that could change the medium but is not applied. Each is named in a warning."""

import re
from collections.abc import Iterator

from patchsweep.errors import joined, log
from patchsweep.inputs.formats.grdecl.grid import Grid
from patchsweep.inputs.formats.grdecl.scan import OTHER_EDITS
from patchsweep.inputs.values.found import Array

_FACTORS = re.compile(r"MULT(?:[XYZIJKR]|THT)-?|NTG")
_EFFECTS = {
    "MULTFLT|MULTREGT|TRAN[XYZ]": "changes the flow between cells",
    "NNC|EDITNNCR?|PINCH(?:REG|XY|OUT)?": "joins cells that are not neighbours",
    "MINPVV?|MINPORV": "makes small cells inactive",
    "AQUNUM": "makes some cells into an aquifer",
    "PERM(?:XY|YZ|ZX|XZ)": "turns the axes of the permeability",
    "CARFIN|RADFIN4?|REFINE|COARSEN": "changes the size of some cells",
    "RADIAL|SPIDER": "bends the grid round a well",
    "DUALPORO|DUALPERM": "makes half of the layers into fractures",
    "IMPORT|GDFILE": "takes more of the grid from a binary file",
}


def warn_of_unapplied(grid: Grid, used: list[str], is_active: Array) -> None:
    """`used` names the arrays that make the medium."""
    for fact in dict.fromkeys(_facts(grid, used, is_active)):
        log.warning(f"{grid.origin}: {fact}")


def _facts(grid: Grid, used: list[str], is_active: Array) -> Iterator[str]:
    for name in used:
        steps = grid.steps_behind(name)
        for step in (step for step in steps if step.verb in OTHER_EDITS):
            yield f"{step.verb} changes {step.target}, which is read without that change"
        if sum(step.target == name and not (step.verb or step.box) for step in steps) > 1:
            yield f"{name} is given more than once, and each list replaces the one before"
    for name in filter(_FACTORS.fullmatch, grid.names):
        is_edited = any(step.verb in OTHER_EDITS for step in grid.steps_behind(name))
        if is_edited or not (grid.values_if_known(name) == 1).all():
            yield f"{name} scales the flow between cells, but is not applied"
    for pattern, effect in _EFFECTS.items():
        if names := sorted(filter(re.compile(pattern).fullmatch, grid.keywords | set(grid.names))):
            yield f"{joined(names, 'or')} {effect}, but is not applied"
    for name in sorted({"PORO", "PORV", "MULTPV"}.difference(used)):
        if (room := grid.values_if_known(name)).size == is_active.size and 0 in room[is_active]:
            yield f"{name} is zero in some cells, which a simulator leaves out; here they conduct"
