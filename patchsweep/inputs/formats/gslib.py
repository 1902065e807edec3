"""Geo-EAS and GSLIB files: a title, a count of variables, their names, and rows of values."""

import math
import re
from dataclasses import replace

import numpy as np

from patchsweep.errors import InputError, log
from patchsweep.inputs.request import Request
from patchsweep.inputs.table.cells import is_number, is_word
from patchsweep.inputs.values.cells import placed
from patchsweep.inputs.values.found import Found, to_doubles
from patchsweep.inputs.values.gaps import SGEMS_NULLS
from patchsweep.inputs.values.named import PROPERTY, choose, from_records, lines_of, split_record
from patchsweep.inputs.values.places import places_among

_HEAD = re.compile(r"(?P<title>.*)\n[ \t]*(?P<count>[1-9]\d{0,3})(?P<rest>[ \t,].*)?\n")
#: The header of GeoStats.jl and others: a title, "grid", and lines for its cells, origin and sizes.
_EXTENDED = re.compile(
    r"(?:.*\n){0,20}?[ \t]*grid[ \t]*\n"
    r"[ \t]*(\d{1,9})[ \t]+(\d{1,9})(?:[ \t]+(\d{1,9}))?[ \t]*\n.*\n",
    re.I,
)
_LENGTH = r"(?<![\w.])([1-9]\d{0,8})"
_GRID_AFTER_COUNT = re.compile(rf"[\s,]+{_LENGTH}[\s,]+(\d{{1,9}})[\s,]+(\d{{1,9}})(?![\d.])")
_BARE_LENGTHS = re.compile(rf"{_LENGTH}(?:(?:[\s,]+|\s+by\s+)\d{{1,9}}(?![\w.])){{1,2}}")
_STATED_GRID = re.compile(rf"{_LENGTH} ?[x×] ?(\d{{1,9}})(?: ?[x×] ?(\d{{1,9}}))?(?![\d.])", re.I)


def read_gslib(text: str, origin: str, request: Request) -> Found | None:
    extended = _EXTENDED.match(text)
    head = _HEAD.match(text, extended.end() if extended else 0)
    if not head:
        return None
    width = int(head["count"])
    body = re.compile(rf"((?:.*\n){{{width}}})\s*(.*)").match(text, head.end())
    if not body:
        return None
    names = [" ".join(line.strip(" ,").split()) for line in body[1].split("\n")[:-1]]
    first = split_record(body[2], width)
    if not (extended or _is_gslib(head, names, first, request)):
        return None
    chosen = choose(_short(names, request), range(width), origin, "variable", request)
    if len(first) == width:
        request.check_lines(text, body.end(1), len(text), origin)
    lines = lines_of(text, body.end(1), len(text))
    rows = ((number, cells) for number, line in lines if (cells := split_record(line, width)))
    if width == 1:  # Fortran's free format may put several on a line.
        rows = ((number, [cell]) for number, cells in rows for cell in cells)
    places = places_among(names)
    found = from_records(rows, names, chosen, places, origin, request, len(first) < width)
    null = next((mark for mark in SGEMS_NULLS if mark in found.values), None)
    found = replace(found, noun="variable", null=null)
    shape = None if request.shape else _shape(head, extended, found.values.size, origin, request)
    if not shape:
        return found
    if found.places:  # They may show another order than the usual one.
        in_order = placed(found, replace(request, shape=tuple(shape[::-1])))
        found = in_order.part(np.ravel, spacing=None)
    sizes = to_doubles(_cell_sizes(head, is_extended=extended is not None)).tolist()
    spacing = tuple(reversed([*sizes, math.nan][: len(shape)])) if len(sizes) in (2, 3) else None
    return found.part(lambda cells: cells.reshape(shape), spacing=spacing)


def _cell_sizes(head: re.Match[str], is_extended: bool) -> list[str]:
    title = head["title"].split()
    if is_extended:  # That header ends with the sizes, where a plain one has its title.
        return title
    if len(title) == 9 and all(map(is_number, title)):  # The grid, the sizes and the origin.
        return title[3:6]
    return (head["rest"] or "").split()[6:9]  # GSLIB puts them after the grid and the origin.


def _is_gslib(head: re.Match[str], names: list[str], first: list[str], request: Request) -> bool:
    title, beside = head["title"], re.findall(r"[^\s,]+", head["rest"] or "")
    if len(set(map(is_number, beside))) > 1 or not all(map(_is_name, names)):
        return False
    if any(map(is_word, first)) or not any(map(is_number, first)):
        return False
    if len(first) > len(names) and (len(names) > 1 or re.search(r"[\s,]", names[0])):
        return False
    if len(names) > 1 or PROPERTY.search(names[0]) or request.choice.matches(names[0]):
        return True
    # Else this may be a column that starts with 1 and goes on with a word in place of a value.
    is_heading = len(title.split()) == 1 or request.choice.matches(title.strip())
    has_grid = bool(beside or _STATED_GRID.search(title))
    return has_grid or not (is_heading or is_number(title.strip()))


def _is_name(line: str) -> bool:
    """Whether a line names a variable, and is not data, a mark for a gap, or a comment."""
    words = re.split(r"[\s,;|]+", line)
    is_row = is_number(words[0]) and sum(map(is_number, words)) > 1
    is_row |= any(is_number(word) and not word.isdigit() for word in words[:2])
    return any(map(is_word, words)) and not is_row and line[0] not in "#%!"


def _short(names: list[str], request: Request) -> list[str]:
    """Drop the unit that Geo-EAS puts after a name."""
    if any(map(request.choice.matches, names)):
        return names
    return [x.split()[0] if request.choice.matches(x.split()[0]) else x for x in names]


def _shape(
    head: re.Match[str], extended: re.Match[str] | None, count: int, origin: str, request: Request
) -> list[int] | None:
    """Find the grid as [nz, ny, nx], after the count of variables or in the title."""
    stated = (
        extended
        or _GRID_AFTER_COUNT.match(head["rest"] or "")
        or _STATED_GRID.search(head["title"])
    )
    if not stated:
        named = re.findall(rf"\bn[xyz]\s*[=:]?\s*{_LENGTH}", head["title"], re.I)
        run = _BARE_LENGTHS.search(head["title"])
        lengths = [int(x) for x in named or re.findall(r"\d+", run[0] if run else "")]
        return lengths[::-1] if math.prod(lengths) == count and len(lengths) > 1 else None
    lengths = [int(length) for length in stated.groups("1")]
    cells = math.prod(lengths)
    if cells == count:
        return lengths[::-1]
    fault = f"{origin} holds {count:,} values, but its header gives a grid of {cells:,} cells"
    if not (stated[3] or extended):  # "2x3" may be the size of anything.
        log.warning(f"{fault}; reading the values as a line")
        return None
    if cells and count > cells and count % cells == 0:
        grid = ",".join(map(str, lengths[:2] if lengths[2] == 1 else lengths))
        raise InputError(
            f"{fault}, so it has {count // cells} realisations; take one, as with "
            f"{request.option('rows', f'1..{cells}')} and {request.option('shape', grid)}"
        )
    raise InputError(f"{fault}; correct the header, or give {request.option('shape')}")
