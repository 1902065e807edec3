"""Splits a text file into comments, rows and cells."""

import re
from collections.abc import Callable
from functools import lru_cache
from itertools import compress, groupby

import numpy as np

from patchsweep.errors import InputError, log
from patchsweep.inputs.table.cells import BRACKETS, COMMENT, SHEET_ERROR, is_number, is_word
from patchsweep.inputs.table.separator import WHOLE_LINE, Line, find_separator, split_cells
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
        """Passes over the coming lines that have numbers where these cells do, and nothing odd."""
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
    """Names may hold spaces, or be separated otherwise than the values, above all in a comment."""
    for row, (number, line) in zip(rows, lines, strict=False):
        if number < data.line and len(row.cells) != len(data.cells):
            line = re.sub(r"(?i)^\s*(?:columns?|fields|variables)\s*[:=]", "", line).strip()
            splits = (split(line) for split in _HEADINGS)
            fitting = (cells for cells in splits if len(cells) == len(data.cells))
            row.cells[:] = next((x for x in fitting if not any(map(is_number, x))), row.cells)


def _name_the_row_names(rows: list[Row], lines: list[Line], separator: str, name: str) -> None:
    """R's write.table puts a name before each row, and leaves that column out of the header."""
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
    """Words, or the numbers that a subset keeps, if the position comes next as the header says."""
    labels = {row.cells[0] for row in body}
    if len(labels) < len(body) or all(map(is_word, labels)):
        return len(labels) == len(body)
    if not (is_place(header[0]) and all(map(str.isdigit, labels))):
        return False
    return runs_like_a_position(np.array([to_doubles(row.cells[1:]) for row in body]))


def _is_plain_comment(line: str) -> bool:
    return COMMENT.match(line) is not None and not line.lstrip().startswith('"')
