"""Eclipse's grid files: keywords, each followed by values and a slash."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from patchsweep.errors import InputError, counted, log, quoted
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Chunk, Flaw, Found, from_text
from patchsweep.inputs.values.named import choose, lines_of
from patchsweep.progress import note

_WORD = r"[A-Za-z][\w+-]*+"
_BLANK = r"(?:\s++|--.*+)*+"
_START = re.compile(rf"{_BLANK}({_WORD})(?:[ \t]*(?:--.*)?\n|[ \t]+[\d.'])")
_KEYWORD = re.compile(rf"{_BLANK}({_WORD})")
_FOLLOWING_KEYWORD = re.compile(rf"[ \t]*(?:--.*)?\n{_BLANK}[A-Za-z]|{_BLANK}\Z")
_RECORD = re.compile(r"((?:[^/'-]++|--.*+|'[^'\n]*+'|['-])*+)/.*+")
_TERMINATOR = re.compile(r"/[ \t]*(?:--.*)?$|\s/\s+[A-Za-z]", re.M)
_FAMILIAR = re.compile(r"PERM[XYZIJK]|SPECGRID|DIMENS|NOECHO|RUNSPEC|GRID|PORO|MAPUNITS", re.I)
_FAMILIAR_LINE = re.compile(
    rf"^[ \t]*(?:{_FAMILIAR.pattern}|INCLUDE|EQUALS|ECHO|BOX)[ \t]*(?:--.*)?$", re.M
)
_NUMBERS = rf"{_BLANK}(?=[-+]?\.?\d)(?:--.*+|[-+.\deEdD*,]++|\s++)*+"
_NUMBERS_TO_SLASH = re.compile(rf"{_NUMBERS}/[ \t]*(?:--.*)?$", re.M)
_FREE_FORMAT = re.compile(rf"({_NUMBERS})(/?){_BLANK}")
_REPEAT = re.compile(r"\*(?<=\d\*)[-+]?\.?\d")
#: These take records up to an empty one. The edits change a keyword that a record names.
_EDITS = {"ADD", "COPY", "EQUALS", "MAXVALUE", "MINVALUE", "MULTIPLY", "OPERATE", "COPYBOX"}
_EDITS |= {"ADDREG", "COPYREG", "EQUALREG", "MULTIREG"}
_LISTS = _EDITS | {"FAULTS", "MULTFLT", "NNC", "EDITNNC", "MULTREGT"}
_GEOMETRY = re.compile(
    r"SPECGRID|DIMENS|COORD\w*|ZCORN|ACTNUM|D[XYZ]V?|TOPS|MAP\w+|GRID\w+|GDORIENT|BOX|PINCH|INCLUDE"
)


class _Keyword(NamedTuple):
    name: str
    start: int
    end: int


def read_grdecl(text: str, origin: str, request: Request) -> Found | None:
    if not _is_grdecl(text):
        return None
    keywords = list(_keywords(text, origin))
    data = {keyword.name: keyword for keyword in keywords if keyword.name not in _LISTS}
    chosen = data[_choose(text, data, origin, request)]
    _check_edits(text, keywords, chosen.name, origin)

    def read(keyword: _Keyword, is_exact: bool = False) -> Found:
        chunks = _chunks(text, keyword, origin, request)
        return from_text(chunks, origin, replace(request, is_exact=is_exact))

    found = replace(read(chosen, request.is_exact), name=chosen.name, noun="keyword")
    if "ACTNUM" in data and request.is_medium:
        found = _without_inactive(found, read(data["ACTNUM"]))
    size = data.get("SPECGRID") or data.get("DIMENS")
    if size is None:
        return found
    shape = _shape(read(size), found, origin)
    steps = [data.get(f"D{axis}") or data.get(f"D{axis}V") for axis in "ZYX"]
    spacing = _spacing([step and read(step) for step in steps], shape)
    return found.part(lambda cells: cells.reshape(shape), spacing=spacing)


def read_free_format(text: str, origin: str, request: Request) -> Found | None:
    """Read values with no keyword, but with repeats or a final slash, as Fortran writes them."""
    has_repeat = _REPEAT.search(text) is not None
    match = _FREE_FORMAT.fullmatch(text) if has_repeat or "/" in text[-1000:] else None
    if not match or not (has_repeat or match[2]):
        return None
    if request.column is not None:
        raise request.unusable("column", f"{origin} holds one list")
    found = from_text(
        _chunks(text, _Keyword("", 0, match.end(1)), origin, request), origin, request
    )
    if has_repeat:
        note(f"{origin}: reading a * as a repeat, so that 3*40 is 40 three times")
    return found


def _is_grdecl(text: str) -> bool:
    start = _START.match(text)
    if not start:
        return False
    # A slash proves little by itself: tables have them in units and in the paths of comments.
    is_familiar = _FAMILIAR.fullmatch(start[1]) or _FAMILIAR_LINE.search(text, 0, 100_000)
    if "/" in text and (
        _TERMINATOR.search(text) if is_familiar else _NUMBERS_TO_SLASH.match(text, start.end(1))
    ):
        return True
    # One that was cut short must not pass for a list under a title.
    is_marked = re.search(r"(?m)^--\s*\w|\d\*\d|^[ \t]*[\d.]\S* +\S+ +\S.*\n *\d", text[:10_000])
    return bool(_FAMILIAR.fullmatch(start[1]) and is_marked)


def _keywords(text: str, origin: str) -> Iterator[_Keyword]:
    position, name = 0, ""
    while not re.compile(rf"{_BLANK}\Z").match(text, position):
        keyword = _KEYWORD.match(text, position)
        if keyword:
            name, position = keyword[1].upper(), keyword.end()
            if name == "TITLE":
                position = re.compile(r".*\n?.*").match(text, position).end()  # type: ignore[union-attr]
                continue
            if name not in _LISTS | {"INCLUDE"} and _is_bare(text, keyword):
                continue
        while True:
            record = _RECORD.match(text, position)
            is_empty = record is not None and re.fullmatch(_BLANK, record[1]) is not None
            if record is None or (not keyword and not is_empty and name.startswith("PERM")):
                line = text.count("\n", 0, position) + 1
                fault = (
                    "do not end with /; the file may be cut short" if keyword else "go on after /"
                )
                raise InputError(f"{origin}, line {line}: the values of {name} {fault}")
            position = record.end()
            if keyword:
                yield _Keyword(name, record.start(), record.end(1))
            if is_empty or name not in _LISTS:
                break


def _is_bare(text: str, keyword: re.Match[str]) -> bool:
    """Whether a keyword has no values, as ECHO has none. A damaged permeability is never bare."""
    is_followed = _FOLLOWING_KEYWORD.match(text, keyword.end()) is not None
    return is_followed and not keyword[1].upper().startswith("PERM")


def _choose(text: str, data: dict[str, _Keyword], origin: str, request: Request) -> str:
    names = [name for name in data if not _GEOMETRY.fullmatch(name)]
    likely = [i for i, name in enumerate(names) if name.startswith("PERM")]
    if "INCLUDE" in data and not likely and not any(map(request.choice.matches, names)):
        raise InputError(f"{origin} takes its values from an INCLUDE file; give that file instead")
    if not names:
        raise InputError(f"{origin} holds a grid but no property; give the file that has PERMX")
    if len({text[data[names[i]].start : data[names[i]].end].strip() for i in likely}) == 1:
        del likely[1:]  # An isotropic medium repeats its values for each direction.
    return names[choose(names, likely or range(len(names)), origin, "keyword", request)]


def _check_edits(text: str, keywords: list[_Keyword], chosen: str, origin: str) -> None:
    if sum(keyword.name == chosen for keyword in keywords) > 1:
        raise InputError(
            f"{origin} gives {chosen} more than once; keep one list for the whole grid"
        )
    for name, start, end in keywords:
        if name in _EDITS:
            words = re.findall(_WORD, re.sub("--.*", "", text[start:end]).upper())
            if chosen in (words[1:2] if name in ("COPY", "COPYREG") else words[:1]):
                log.warning(f"{origin}: {name} changes {chosen}, which is read without that change")


def _chunks(text: str, keyword: _Keyword, origin: str, request: Request) -> Iterator[Chunk]:
    cells: list[str] = []
    lines: list[int] = []
    for number, line in lines_of(text, keyword.start, keyword.end):
        words = line.partition("--")[0].split()
        if "," in line:
            words = [word.removesuffix(",") for word in words if word != ","]
        if "*" in line:
            words = _repeated(words, origin, request)
        cells += words
        lines += [number] * len(words)
        if len(cells) > 50_000:
            yield cells, lines
            cells, lines = [], []
    yield cells, lines


def _repeated(words: list[str], origin: str, request: Request) -> list[str]:
    """Expand repeats: 3*40 is 40 three times, and a bare 3* leaves three values out."""
    cells = []
    for word in words:
        count, star, value = word.partition("*")
        if not star:
            cells.append(word)
        elif re.fullmatch(r"[1-9][0-9]{0,17}", count):
            request.check_count(len(cells) + int(count), origin)
            cells += [value] * int(count)
        else:
            cells.append(Flaw(f"{quoted(word)} is not a number; write a repeat as 3*40"))
    return cells


def _shape(size: Found, found: Found, origin: str) -> tuple[int, ...]:
    lengths = size.values[:3].tolist()
    if len(lengths) < 3 or not all(length >= 1 and length.is_integer() for length in lengths):
        raise InputError(f"{origin}: the size of the grid must be three whole numbers; correct it")
    nx, ny, nz = map(int, lengths)
    if math.prod((nx, ny, nz)) != found.values.size:
        raise InputError(
            f"{origin}: {found.name} has {counted(found.values.size, 'value')}, but the grid of "
            f"{nx} by {ny} by {nz} has {nx * ny * nz:,} cells; give one value for each"
        )
    return nz, ny, nx


def _spacing(steps: list[Found | None], shape: tuple[int, ...]) -> tuple[float, ...] | None:
    sizes = []
    for axis, step, length in zip("ZYX", steps, shape, strict=True):
        known = np.unique(step.values) if step else np.empty(0)
        if step and len(known) > 1 and length > 1:
            log.warning(f"{step.origin}: D{axis} varies, but the cells are taken as evenly spaced")
        sizes.append(float(known[0]) if len(known) == 1 else 1.0 if length == 1 else math.nan)
    return None if any(map(math.isnan, sizes)) else tuple(sizes)


def _without_inactive(found: Found, active: Found) -> Found:
    if active.values.size == found.values.size and (inactive := active.values == 0).any():
        log.warning(
            f"{found.origin}: ACTNUM marks {counted(int(inactive.sum()), 'cell')} inactive, so "
            "impermeable; reading zero there"
        )
        found.values[inactive] = 0
        if found.texts is not None:
            found.texts[inactive] = None
    return found
