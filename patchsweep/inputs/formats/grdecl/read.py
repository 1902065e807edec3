"""Recognises a deck, chooses its arrays and makes them into a medium."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from patchsweep.errors import InputError, counted, log
from patchsweep.inputs.formats.grdecl.grid import ALIASES, Grid
from patchsweep.inputs.formats.grdecl.scan import WORD, Scanner
from patchsweep.inputs.formats.grdecl.sizes import cell_extents
from patchsweep.inputs.formats.grdecl.unapplied import warn_of_unapplied
from patchsweep.inputs.formats.record import BLANK, Record
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Array, Found
from patchsweep.inputs.values.named import choose
from patchsweep.progress import note

_START = re.compile(rf"{BLANK}({WORD})(?:[ \t]*(?:--.*)?\n|[ \t]+[\d.'])")
_FAMILIAR = re.compile(r"PERM[XYZIJK]|SPECGRID|DIMENS|NOECHO|RUNSPEC|GRID|PORO|MAPUNITS", re.I)
_FAMILIAR_LINE = re.compile(
    rf"^[ \t]*(?:{_FAMILIAR.pattern}|INCLUDE|EQUALS|ECHO|BOX)(?:[ \t].*)?$", re.M
)
_TERMINATOR = re.compile(r"/[ \t]*(?:--.*)?$|\s/\s+[A-Za-z]", re.M)
_SLASH = re.compile(r"/(?=\s|--|\Z)")
_LAST_VALUE = re.compile(r"(?:(?<![^\s,*])[-+]?\.?\d[\d.eEdD+*-]*|'|\n)[\s,]*\Z")
_NUMBERS = r"(?:\s++|--.*+)*+(?=[-+]?\.?\d)(?:--.*+|[-+.\deEdD*,]++|\s++)*+"
_NUMBERS_TO_SLASH = re.compile(rf"{_NUMBERS}/[ \t]*(?:--.*)?$", re.M)
_FREE_FORMAT = re.compile(rf"({_NUMBERS})(/?)(?:\s++|--.*+)*+")
_REPEAT = re.compile(r"\*(?<=\d\*)[-+]?\.?\d")
_NOT_A_PROPERTY = re.compile(
    r"COORD\w*|ZCORN|ACTNUM|D[XYZ]V?|TOPS|MAP\w+|GRID\w+|GDORIENT|PINCH|\w+DIMS|START|RPT\w+|NTG"
    r"|MULT\w+-?|FAULTS|M(?:INPV|INPORV)|IMPORT|GDFILE|PATHS|NNC|TRAN[XYZ]|PORV"
)
_PERMEABILITIES = ("PERMX", "PERMY", "PERMZ"), ("PERMI", "PERMJ", "PERMK")


def read_grdecl(text: str, origin: str, request: Request) -> Found | None:
    if not _is_grdecl(text):
        return None
    if alias := ALIASES.get((request.column or "").upper()):
        request = replace(request, column=alias)
    grid = Grid(Scanner(text, origin), origin, request)
    chosen = _choose(grid, request)
    used = [chosen]
    if request.is_medium and not request.is_one_direction:
        for family in (family for family in _PERMEABILITIES if chosen in family):
            used += [name if name in grid.names else chosen for name in family]
    is_active = np.ones(grid.array(chosen).values.size, bool)
    if request.is_medium and "ACTNUM" in grid.names:
        is_active = _of_size(grid.array("ACTNUM"), is_active.size, chosen).values != 0
        if count := is_active.size - np.count_nonzero(is_active):
            log.warning(
                f"{origin}: ACTNUM marks {counted(int(count), 'cell')} inactive, so impermeable; "
                "reading zero there"
            )
    warn_of_unapplied(grid, [*used, "ACTNUM"], is_active)
    extents = cell_extents(grid, is_active, request)
    if request.is_medium and not (grid.shape or request.shape or request.layout):
        note(
            f"{origin} gives no grid size, so its values are taken as a single line of cells. If "
            f"they are a grid, that is wrong: give {request.option('shape', 'NX,NY,NZ')}."
        )
    shape = grid.shape or (is_active.size,)
    arrays = (_of_size(grid.array(name), is_active.size, chosen) for name in used)
    found, *directions = (
        replace(_without_inactive(array, is_active), extents=extents).part(
            lambda cells: cells.reshape(shape)
        )
        for array in arrays
    )
    return replace(found, directions=tuple(directions))


def read_free_format(text: str, origin: str, request: Request) -> Found | None:
    """Read values with no keyword, but with repeats or a final slash, as Fortran writes them."""
    has_repeat = _REPEAT.search(text) is not None
    match = _FREE_FORMAT.fullmatch(text) if has_repeat or "/" in text[-1000:] else None
    if not match or not (has_repeat or match[2]):
        return None
    if request.column is not None:
        raise request.unusable("column", f"{origin} holds one list")
    record = Record(text, origin, 0, match.end(1))
    record.check_commas()
    found = record.numbers(request)
    if has_repeat:
        note(f"{origin}: reading a * as a repeat, so that 3*40 is 40 three times")
    return found


def _is_grdecl(text: str) -> bool:
    # A slash proves little by itself: tables have them in units and in the paths of comments.
    if _FAMILIAR_LINE.search(text, 0, 100_000):
        slashes = (slash.start() for slash in islice(_SLASH.finditer(text), 1000))
        if any(_LAST_VALUE.search(text, max(end - 100, 0), end) for end in slashes):
            return True
    if not (start := _START.match(text)):
        return False
    is_familiar = _FAMILIAR.fullmatch(start[1])
    if "/" in text and (
        _TERMINATOR.search(text) if is_familiar else _NUMBERS_TO_SLASH.match(text, start.end(1))
    ):
        return True
    # One that was cut short must not pass for a list under a title.
    is_marked = re.search(r"(?m)^--\s*\w|\d\*\d|^[ \t]*[\d.]\S* +\S+ +\S.*\n *\d", text[:10_000])
    return bool(is_familiar and is_marked)


def _choose(grid: Grid, request: Request) -> str:
    """Choose the array that was asked for, or else the permeability along x."""
    names = [name for name in grid.names if not _NOT_A_PROPERTY.fullmatch(name)]
    if not names:
        raise InputError(
            f"{grid.origin} holds a grid but no property; give the file that has PERMX"
        )
    likely = [i for i, name in enumerate(names) if name in ("PERMX", "PERMI")] or [
        i for i, name in enumerate(names) if name.startswith("PERM")
    ]
    chosen = names[choose(names, likely or range(len(names)), grid.origin, "keyword", request)]
    if request.column is None and request.is_medium and chosen == "PORO":
        log.warning(f"{grid.origin}: there is no PERMX, so {chosen} is read in its place")
    return chosen


def _of_size(found: Found, size: int, chosen: str) -> Found:
    """Check an array against the chosen one, since a file with no grid has checked neither."""
    if found.values.size != size:
        raise InputError(
            f"{found.origin}: {found.name} has {counted(found.values.size, 'value')}, but {chosen} "
            f"has {size:,}; give one value for each cell"
        )
    return found


def _without_inactive(found: Found, is_active: Array) -> Found:
    if is_active.all():
        return found
    preset = np.where(is_active, np.nan, 0)
    return replace(found, values=np.where(is_active, found.values, 0), preset=preset)
