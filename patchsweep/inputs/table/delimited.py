"""Splits a text file into comments, rows and cells, once it has found what separates them."""

import re
from collections.abc import Callable
from functools import lru_cache
from itertools import compress, groupby, pairwise
from typing import TypeAlias

import numpy as np

from patchsweep.errors import InputError, log, quoted
from patchsweep.inputs.table.cells import (
    BRACKETS,
    COMMENT,
    SHEET_ERROR,
    is_number,
    is_unit,
    is_word,
)
from patchsweep.inputs.table.convert import LIKE_THOUSANDS
from patchsweep.inputs.table.sheet import Choice, Row, Sheet
from patchsweep.inputs.text import check_size
from patchsweep.inputs.values.found import to_doubles
from patchsweep.inputs.values.places import is_place, runs_like_a_position

#: The ends of a file are split line by line, up to so many lines and characters. The middle of a
#: long one is passed over in runs of like lines.
_HEAD_LINES, _TAIL_LINES, _END_SIZE, _RUN_SIZE = 1000, 50, 100_000, 2**20

#: Ways to split headings. The last keeps a unit with its name, whatever spaces it holds.
_HEADINGS: tuple[Callable[[str], list[str]], ...] = (
    re.compile(r"\s*\t\s*|\s{2,}").split,
    re.compile(r"\s*[,;|]\s*").split,
    re.compile(rf"\S(?:\s*+{BRACKETS}|\S)*+").findall,
)
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\s]*', re.I)
# After a word, "#" may be part of a name, as in "core # 3".
_REMARK = re.compile(rf"(?<=\d)\s+(?!{SHEET_ERROR})[#!][^\"\t]{{0,999}}$|\s[#!] [^\d,;\t\"]*$")
_CLOSED_QUOTE = r'"(?:[^"]|"")*+"'
_ENDS_INSIDE_QUOTES = re.compile(
    rf'(?:(?<![^,;|\s]){_CLOSED_QUOTE}|(?<=[^,;|\s])"|[^"])*+"(?:[^"]|"")*+'
)
_LIKE_A_ROW = re.compile(r"(?:^|[,;\t|])[\d.]+(?:[,;\t|]|$)")

Line: TypeAlias = tuple[int, str]
#: The separator of a single column, whose title may then hold any character.
WHOLE_LINE = "\n"
_QUOTED = r'"((?:[^"]|"")*+)"'
_SPACED_CELL = re.compile(rf"{_QUOTED}|([^ \t]+(?:[ \t]+{BRACKETS})?)")
_DECIMAL_COMMA = re.compile(r"([+-]?\d{1,30}),\d+(?:[ed][+-]?\d+)?", re.I)
_MIXED_COMMAS = re.compile(r"(?:^|\s)\d+,\d+,?\s+\d|\d,\s+\d+,\d+$")
_REMARKED_VALUE = re.compile(r'\s*[-+]?\.?\d[\d.]*(?:[eE][-+]?\d+)? *([,;\t]) *"?[^\W\d]{2}\D*')
_LINES_EXAMINED = 1000


def split_text(text: str, name: str, choice: Choice) -> Sheet:
    reader = _Reader(text, name)
    lines = reader.head()
    separator = reader.declared or find_separator(lines, reader.comments, choice, name)
    rows = [Row(number, split_cells(line, separator)) for number, line in lines]
    while record := reader.next_line():
        cells = split_cells(record[1], separator)
        rows.append(Row(record[0], cells, reader.lines_like(cells, separator)))
    comments = [Row(number, split_cells(line, separator)) for number, line in reader.comments]
    if data := next((row for row in rows if sum(map(is_number, row.cells)) > 1), None):
        _split_as_headings(comments, reader.comments, data)
        if separator == " ":
            _split_as_headings(rows, lines, data)
    _name_the_row_names(rows, lines, separator, name)
    # A lone "" is how programs write a missing value in a single column; ",," is an empty row.
    rows = [row for row in rows if any(row.cells) or len(row.cells) == 1]
    return Sheet(name, rows, comments, separator)


class _Reader:
    """Gives the lines that are not comments, joined where a quoted cell runs over several."""

    def __init__(self, text: str, name: str) -> None:
        self.comments: list[Line] = []
        self.declared: str | None = None
        self._text, self._name = text, name
        self._position = self._number = self._parsed = 0
        # Footers and summaries come last, and must be seen one by one.
        self._tail = len(text)
        for _ in range(_TAIL_LINES):
            if len(text) - self._tail < _END_SIZE:
                self._tail = max(text.rfind("\n", 0, self._tail), 0)

    def head(self) -> list[Line]:
        lines: list[Line] = []
        size = 0
        while (len(lines) < 5 or (size < _END_SIZE and len(lines) < _HEAD_LINES)) and (
            record := self.next_line()
        ):
            if not lines and (match := _DECLARATION.fullmatch(record[1])):
                self.declared = match[1]
            else:
                lines.append(record)
                size += len(record[1])
        return lines

    def next_line(self) -> Line | None:
        while (line := self._take()) is not None:
            number = self._number
            while (
                '"' in line and _ENDS_INSIDE_QUOTES.fullmatch(line) and not _is_plain_comment(line)
            ):
                rest = self._take()
                # A stray quotation mark must not swallow values.
                if rest is None or _LIKE_A_ROW.search(rest.partition('"')[0]) or len(line) > 10**4:
                    raise InputError(
                        f"{self._name}, line {number}: a quotation mark is not closed; close or "
                        "remove it"
                    )
                line += " " + rest
            if match := COMMENT.match(line):
                self.comments.append((number, line[match.end() :].replace('"', "")))
            elif line.strip():
                return number, _REMARK.sub("", line) if "#" in line or "!" in line else line
        return None

    def lines_like(self, cells: list[str], separator: str) -> str:
        """Pass over the coming lines that have numbers where these cells do, and nothing odd."""
        kinds = tuple(map(is_number, cells))
        if not any(kinds):
            return ""
        mark = "," if any("," in cell for cell in compress(cells, kinds)) else "."
        size = max(_RUN_SIZE, 100 * sum(map(len, cells)))
        end = min(self._position + size, self._tail + 1)
        run = _plain_lines(kinds, mark, separator).match(self._text, self._position, end)
        if not run:
            return ""
        self._position, self._number = run.end(), self._number + run[0].count("\n")
        return run[0]

    def _take(self) -> str | None:
        start = self._position
        if start >= len(self._text):
            return None
        self._position = self._text.find("\n", start) + 1 or len(self._text) + 1
        self._number += 1
        # Each line that is taken singly costs about as much as this many more characters.
        self._parsed += self._position - start + 16
        check_size(self._parsed, f"{self._name}, whose lines are irregular,", is_parsed=True)
        return self._text[start : self._position - 1]


@lru_cache(64)
def _plain_lines(kinds: tuple[bool, ...], mark: str, separator: str) -> re.Pattern[str]:
    escaped = re.escape(separator)
    bare = r"[-+.\deE]++" if mark == "." or separator == "," else r"[-+,\deE]++"
    number = rf'(?:{bare}|"{bare}")'
    if separator == " ":
        gap, pad, word = " ++", " *+", r'(?:[^\s"#!%(\[]++|"[^\s"#!%]++")'
    else:
        gap, pad = rf" *+{escaped} *+", " *+"
        word = rf'(?:"[^{escaped}\n"#!%]*+"|[^{escaped}\n"#!%\t]*+)'
    first, *rest = (number if is_numeric else word for is_numeric in kinds)
    others = "".join(f"(?:{gap}{cell}){{{len(list(alike))}}}" for cell, alike in groupby(rest))
    return re.compile(rf"(?:{pad}(?!//){first}{others}{pad}\n)++", re.A)


def _split_as_headings(rows: list[Row], lines: list[Line], data: Row) -> None:
    """Split a header, whose names may hold spaces or be separated otherwise than the values."""
    for row, (number, line) in zip(rows, lines, strict=False):
        has_commas = len(row.cells) > 1 and all(x.endswith((",", ";")) for x in row.cells[:-1])
        if number < data.line and (has_commas or len(row.cells) != len(data.cells)):
            line = re.sub(r"(?i)^\s*(?:columns?|fields|variables)\s*[:=]", "", line).strip()
            splits = (split(line) for split in _HEADINGS)
            fitting = (cells for cells in splits if len(cells) == len(data.cells))
            row.cells[:] = next((x for x in fitting if not any(map(is_number, x))), row.cells)


def _name_the_row_names(rows: list[Row], lines: list[Line], separator: str, name: str) -> None:
    """Add a heading for the names of the rows, which R's write.table leaves out."""
    if not rows or separator == WHOLE_LINE:
        return
    if re.fullmatch(r'"1"[^"]+', lines[0][1]):  # There is no header at all.
        rows.insert(0, Row(rows[0].line, ["", *(f"V{i}" for i in range(1, len(rows[0].cells)))]))
        return
    header, body = rows[0].cells, rows[1 : len(lines)]
    if not body or any(map(is_number, header)) or {len(x.cells) for x in body} != {len(header) + 1}:
        return
    labels = [row.cells[0] for row in body]
    is_quoted = all(line.startswith('"') for _, line in lines[:2])
    first = 0 if separator == lines[0][1][0] == " " and labels[0] == "0" else 1  # As pandas prints.
    is_counted = set(labels) == {str(first + i) for i in range(len(body))}  # Perhaps sorted.
    is_counted &= len(body) > 1 or header[0] == "V1"
    # Between commas, an extra cell may be the far side of a decimal comma.
    if is_quoted or (is_counted and (separator != "," or any("." in x for _, x in lines[1:]))):
        header.insert(0, "")
    elif separator in " \t" and len(header) > 1 < len(body) and _are_row_names(header, body):
        log.warning(f"{name}, line {rows[0].line}: taking the first column for the rows' names")
        header.insert(0, "")


def _are_row_names(header: list[str], body: list[Row]) -> bool:
    """Whether the first cells are R's names of rows: words, or the numbers that a subset keeps."""
    labels = {row.cells[0] for row in body}
    if len(labels) < len(body) or all(map(is_word, labels)):
        return len(labels) == len(body)
    if not (is_place(header[0]) and all(map(str.isdigit, labels))):
        return False
    return runs_like_a_position(np.array([to_doubles(row.cells[1:]) for row in body]))


def _is_plain_comment(line: str) -> bool:
    return COMMENT.match(line) is not None and not line.lstrip().startswith('"')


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
    """Pick the lines that hold data.

    A title may hold a number, but the data surely begin at a line of numbers alone, or below a
    header.
    """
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
