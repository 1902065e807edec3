"""Finds out what separates the cells of a text file. A comma may instead be a decimal mark."""

import re
from itertools import pairwise
from typing import TypeAlias

from patchsweep.errors import InputError, log, quoted
from patchsweep.inputs.table.cells import BRACKETS, is_number, is_unit
from patchsweep.inputs.table.notation import LIKE_THOUSANDS
from patchsweep.inputs.table.sheet import Choice

Line: TypeAlias = tuple[int, str]

#: The separator of a single column, whose title may then hold any character.
WHOLE_LINE = "\n"

_QUOTED = r'"((?:[^"]|"")*+)"'
_SPACED_CELL = re.compile(rf"{_QUOTED}|([^ \t]+(?:[ \t]+{BRACKETS})?)")
_DECIMAL_COMMA = re.compile(r"([+-]?\d{1,30}),\d+(?:[ed][+-]?\d+)?", re.I)
_MIXED_COMMAS = re.compile(r"(?:^|\s)\d+,\d+,?\s+\d|\d,\s+\d+,\d+$")
_REMARKED_VALUE = re.compile(r'\s*[-+]?\.?\d[\d.]*(?:[eE][-+]?\d+)? *([,;\t]) *"?[^\W\d]{2}\D*')
_LINES_EXAMINED = 1000


def split_cells(line: str, separator: str) -> list[str]:
    """
    >>> split_cells('1, "a, ""b"" c",', ","), split_cells('depth [m]  "a b"', " ")
    (['1', 'a, "b" c', ''], ['depth [m]', 'a b'])
    """
    if separator == " ":
        found = _SPACED_CELL.findall(line)
    elif '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    else:
        mark = re.escape(separator)
        found = re.findall(rf"(?: *{_QUOTED} *|([^{mark}]*)){mark}", line + separator)
    return [(inside.replace('""', '"') or plain).strip() for inside, plain in found]


def find_separator(lines: list[Line], comments: list[Line], choice: Choice, name: str) -> str:
    body = _data_lines(lines[:_LINES_EXAMINED], choice)
    if not body:
        return WHOLE_LINE
    data = [line.strip() for _, line in body]
    above = [line for number, line in sorted(lines[:99] + comments) if number < body[0][0]]

    def separates(mark: str) -> bool:
        rows = [split_cells(line, mark) for line in data]
        fits = [len(cells) > 1 and any(map(is_number, cells)) for cells in rows]
        is_wrapped = len(rows) == 2 < len(rows[0]) and all(map(is_number, rows[0]))
        return 2 * sum(fits) > len(fits) or fits[-1] or (is_wrapped and not is_number(data[0]))

    for mark in ";\t|":
        if separates(mark) or (above and _names_a_column(above[-1], mark, choice)):
            return mark
    unquoted = [re.sub(_QUOTED, "q", line) for line in data]
    with_commas = [word for line in unquoted for word in line.split() if "," in word]
    where = f"{name}, line {body[0][0]}"
    if not all(map(_DECIMAL_COMMA.fullmatch, with_commas)):
        if len(data) == 1 and _MIXED_COMMAS.search(unquoted[0]):
            raise InputError(
                f"{where}: some commas have a space after them and may separate the values, while "
                "others may be decimal marks; separate the values with semicolons"
            )
        if separates(",") or not separates(" "):
            return ","
    elif with_commas and not _commas_are_decimal(unquoted, above, choice, where):
        return ","
    if separates(" "):
        return " "
    remarked = _REMARKED_VALUE.fullmatch(lines[0][1])
    return remarked[1] if remarked and not with_commas else WHOLE_LINE


def _data_lines(lines: list[Line], choice: Choice) -> list[Line]:
    """A title may hold a number, but data surely begin at a line of nothing else, or a header."""
    body: list[Line] = []
    first_pure, below_header = None, 0
    for number, line in lines:
        words = re.findall(r'[^\s,;|"]+', line)[:_LINES_EXAMINED]
        numeric = list(map(is_number, words))
        if any(numeric):
            if all(numeric) and first_pure is None:
                first_pure = len(body)
            body.append((number, line))
        elif any(map(choice.matches, words)):
            below_header = len(body)
    return body[below_header if first_pure is None else first_pure :] or body


def _names_a_column(line: str, mark: str, choice: Choice) -> bool:
    cells = split_cells(line.strip(), mark)
    return len(cells) > 1 and any(map(choice.matches, cells)) and not is_unit(cells[-1])


def _commas_are_decimal(data: list[str], above: list[str], choice: Choice, where: str) -> bool:
    """Whether lines such as 1,5 each hold one number, rather than two."""
    pairs = [match for line in data if (match := _DECIMAL_COMMA.fullmatch(line))]
    steps = {int(second[1]) - int(first[1]) for first, second in pairwise(pairs)}
    first_counts = len(pairs) > 2 and len(steps) == 1 and min(steps) > 0
    width, is_in_doubt = max(line.count(",") for line in data) + 1, first_counts
    for line in reversed(above[-3:]):
        if choice.matches(line.strip(' "')) and len(data) > 1:
            return True
        if len(split_cells(line, ",")) == width:
            if ", " not in line or first_counts:  # A space after the comma may mean prose.
                return False
            is_in_doubt |= _names_a_column(line, ",", choice)
    if len(pairs) < len(data) or any(",0" in line for line in data):
        return True
    if choice.column == "2":
        return False
    if all(map(LIKE_THOUSANDS.fullmatch, data)):
        return True  # To be refused as ambiguous when the numbers are read.
    if len(data) == 1:
        return False  # A period needs two values, so a lone 1,5 is a row.
    if is_in_doubt:
        raise InputError(
            f"{where}: {quoted(data[0])} is ambiguous: one number with a decimal comma, or two "
            f"columns; put a header just above it, either {choice.usual_names[0]} or one like "
            f"x,{choice.usual_names[0]}"
        )
    log.warning("%s: reading %s as one number with a decimal comma", where, quoted(data[0]))
    return True
