"""The arrays of a deck, as its lists, boxes and edits leave them.

Only those that are asked for are worked out, so the rest cost nothing and cannot be at fault.
"""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from patchsweep.errors import InputError, by, counted, quoted
from patchsweep.inputs.formats.grdecl.scan import EDITS, OTHER_EDITS, Keyword
from patchsweep.inputs.formats.record import Record
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Array, Found, to_doubles
from patchsweep.inputs.values.gaps import check_are_gaps

_ARITHMETIC = {
    "ADD": np.add,
    "MULTIPLY": np.multiply,
    "MINVALUE": np.maximum,
    "MAXVALUE": np.minimum,
}
#: What an array holds before anything sets it. Any other starts as missing.
_STARTING_AT_ONE = "ACTNUM", "NTG", "MULT", "PORV"
#: The names for a radial grid, which OPM takes for these on any grid.
ALIASES = {"PERMR": "PERMX", "PERMTHT": "PERMY"}
#: A list of these gives its top layer to the cells below that have no value yet.
_COPIED_DOWN = "PERMX", "PERMY", "PERMZ", "PORO"
_SECTIONS = {"GRID", "EDIT", "PROPS", "REGIONS", "SOLUTION", "SUMMARY", "SCHEDULE"}
_LOCAL_GRIDS = {"CARFIN", "RADFIN", "RADFIN4", "REFINE"}


class Box(NamedTuple):
    """The first and last cell along x, y and z, as they were written, and where."""

    ends: list[str]
    record: Record


class Step(NamedTuple):
    """One change to an array: a list, whose `verb` is empty, or a record of an edit."""

    target: str
    verb: str
    record: Record
    box: Box | None
    #: The number of an edit, or the array that it copies.
    operand: str = ""


class Grid:
    def __init__(self, keywords: Iterable[Keyword], origin: str, request: Request) -> None:
        self.origin, self._request = origin, request
        self.steps: list[Step] = []
        #: The names of all the keywords that were met.
        self.keywords: set[str] = set()
        #: The cells along z, y and x, if the deck says.
        self.shape: tuple[int, ...] | None = None
        self._arrays: dict[str, Found] = {}
        self._gather(keywords)

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(step.target for step in self.steps))

    def steps_behind(self, name: str) -> list[Step]:
        """List the steps that an array depends on, with those of the arrays that it copies."""
        needed, steps = {name}, []
        for step in reversed(self.steps):
            if step.target in needed:
                steps.append(step)
                needed |= {step.operand} if step.verb == "COPY" else set()
        return steps[::-1]

    def array(self, name: str) -> Found:
        """Work out an array, as a list with x varying fastest."""
        if name not in self._arrays:
            steps = [step for step in self.steps_behind(name) if step.verb not in OTHER_EDITS]
            self._arrays[name] = replace(
                self._worked_out(name, steps), name=name, noun="keyword", is_reservoir=True
            )
        return self._arrays[name]

    def values_if_known(self, name: str) -> Array:
        """Work out an array that the medium can do without. If absent or damaged it is NaN."""
        if name in self.names:
            with suppress(InputError):
                return self.array(name).values
        return np.full(1, np.nan)

    def list_of(self, name: str) -> Array | None:
        """Return the last list of a keyword as it stands, whatever its length."""
        lists = [step.record for step in self.steps if (step.target, step.verb) == (name, "")]
        return lists[-1].numbers(replace(self._request, is_exact=False)).values if lists else None

    def _gather(self, keywords: Iterable[Keyword]) -> None:
        box, is_local = None, False
        for name, records in keywords:
            if name in _SECTIONS - {"GRID", "EDIT"} and self._has_what_is_wanted():
                return  # Nothing further on can change the grid.
            self.keywords.add(name)
            is_local = name in _LOCAL_GRIDS or (is_local and name not in {"ENDFIN", *_SECTIONS})
            if is_local:
                continue
            if name == "ENDBOX" or name in _SECTIONS:
                box = None
            elif name in EDITS | OTHER_EDITS:
                self.steps += _edits(name, records, box)
            elif records and name == "BOX":
                box = Box(ends, records[0]) if any(ends := records[0].items()) else box
            elif records and name in ("SPECGRID", "DIMENS"):
                self.shape = self._shape_in(records[0])
            elif records:
                self.steps.append(Step(ALIASES.get(name, name), "", records[0], box))

    def _has_what_is_wanted(self) -> bool:
        is_wanted = self._request.choice.matches
        if self._request.column is None:
            return any(name.startswith("PERM") for name in self.names)
        return any(map(is_wanted, self.names))

    def _shape_in(self, record: Record) -> tuple[int, ...]:
        sides = to_doubles(record.items()[:3]).tolist()
        if len(sides) < 3 or not all(side >= 1 and side.is_integer() for side in sides):
            raise InputError(
                f"{record.where}: the size of the grid must be three whole numbers; correct it"
            )
        shape = tuple(map(int, sides))
        self._request.check_count(math.prod(shape), self.origin, shape=shape)
        return shape[::-1]

    def _worked_out(self, name: str, steps: list[Step]) -> Found:
        lists = {i: self._listed(step) for i, step in enumerate(steps) if not step.verb}
        shape = self.shape or self._implied_shape(steps, [x.values.size for x in lists.values()])
        arrays: dict[str, Array] = {}

        def cells_of(name: str) -> Array:
            if name not in arrays:
                arrays[name] = np.full(shape, 1.0 if name.startswith(_STARTING_AT_ONE) else np.nan)
            return arrays[name]

        for index, step in enumerate(steps):
            cells = cells_of(step.target)[box := _slices(step.box, shape)]
            if step.verb == "COPY":
                cells[...] = cells_of(step.operand)[box]
            elif step.verb:
                [number] = to_doubles([step.operand])
                if not np.isfinite(number):
                    raise InputError(
                        f"{step.record.where}: {step.verb} needs a number after {step.target}, and "
                        f"not {quoted(step.operand)}"
                    )
                with np.errstate(all="ignore"):
                    cells[...] = _ARITHMETIC.get(step.verb, lambda _, new: new)(cells, number)
            else:
                listed = _fitted(lists[index].values, cells.shape, step)
                np.copyto(cells, listed, where=~np.isnan(listed))  # A default changes nothing.
                if step.target in _COPIED_DOWN and not box[0].start:
                    columns = arrays[step.target][:, box[1], box[2]]
                    np.copyto(columns, listed[0], where=np.isnan(columns))
        values = cells_of(name).ravel()
        if len(steps) == 1 and lists and not steps[0].box:  # It keeps its digits and its lines.
            return replace(lists[0], values=values)
        column = self._request.option("column")
        return Found(
            self.origin, values, gap=f"no {name} is applied there; {column} chooses others"
        )

    def _listed(self, step: Step) -> Found:
        if self.shape is None:
            step.record.check_commas()
        record, found = step.record, step.record.numbers(self._request)
        # Numbers on the keyword's own line are a remark, if those below it fill the box.
        below = record.text.find("\n", record.start, record.end)
        if self.shape and record.text[record.start : max(below, 0)].strip():
            count = np.broadcast_to(0, self.shape)[_slices(step.box, self.shape)].size
            if found.values.size != count:
                rest = record._replace(start=below).numbers(self._request)
                found = rest if rest.values.size == count else found
        check_are_gaps(found)
        return found

    def _implied_shape(self, steps: list[Step], lengths: list[int]) -> tuple[int, ...]:
        """Find the grid of a file that gives none, as an included one does."""
        if lengths and not any(step.box for step in steps):
            return 1, 1, lengths[0]
        if shape := self._request.shape:
            self._request.check_count(math.prod(shape), self.origin)
            return (*shape, 1, 1)[2::-1]
        raise InputError(
            f"{self.origin}: its edits need the size of the grid, and it has no SPECGRID or "
            f"DIMENS; give {self._request.option('shape', 'NX,NY,NZ')}"
        )


def _edits(verb: str, records: list[Record], box: Box | None) -> Iterable[Step]:
    """Read the records of an edit. One that gives no box takes that of the record before it."""
    for record in records:
        items = record.items()
        target, operand, *ends = items + [""] * (2 - len(items))
        if verb.startswith("COPY") and verb != "COPYBOX":
            target, operand = operand, target
        if verb in EDITS and (len(ends) > 6 or not target[:1].isalpha()):
            raise InputError(
                f"{record.where}: cannot read this record of {verb}; each ends with /, and one "
                "more / ends them all"
            )
        box = Box(ends, record) if any(ends) else box
        yield Step(ALIASES.get(target, target), verb, record, box, ALIASES.get(operand, operand))


def _slices(box: Box | None, shape: tuple[int, ...]) -> tuple[slice, ...]:
    if box is None:
        return (slice(None),) * 3
    ends, slices = iter(box.ends), []
    for side in reversed(shape):
        first, last = to_doubles([next(ends, "") or "1", next(ends, "") or str(side)]).tolist()
        if not (1 <= first <= last <= side and first.is_integer() and last.is_integer()):
            raise InputError(
                f"{box.record.where}: the box {' '.join(end or '*' for end in box.ends)} does not "
                f"lie in the grid of {by(shape[::-1])} cells; correct it"
            )
        slices.append(slice(int(first) - 1, int(last)))
    return tuple(slices[::-1])


def _fitted(values: Array, shape: tuple[int, ...], step: Step) -> Array:
    if values.size == math.prod(shape):
        return values.reshape(shape)
    raise InputError(
        f"{step.record.where}: {step.target} has {counted(values.size, 'value')}, but the "
        f"{'box' if step.box else 'grid'} of {by(shape[::-1])} has {math.prod(shape):,} cells; "
        "give one value for each"
    )
