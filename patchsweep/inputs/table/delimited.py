"""Splits a text file into comments, rows and cells."""

import re
from collections.abc import Iterator

from patchsweep.errors import InputError
from patchsweep.inputs.table.cells import COMMENT, SHEET_ERROR
from patchsweep.inputs.table.separator import Line, find_separator, split_cells
from patchsweep.inputs.table.sheet import Choice, Row, Sheet

_DECLARATION = re.compile(r'"?sep=(.)"?[,;\s]*', re.I)
# After a word, "#" may be part of a name, as in "core # 3".
_REMARK = re.compile(rf"(?<=\d)\s+(?!{SHEET_ERROR})[#!][^\"\t]{{0,999}}$|\s[#!] [^\d,;\t\"]*$")
_CLOSED_QUOTE = r'"(?:[^"]|"")*+"'
_ENDS_INSIDE_QUOTES = re.compile(
    rf'(?:(?<![^,;|\s]){_CLOSED_QUOTE}|(?<=[^,;|\s])"|[^"])*+"(?:[^"]|"")*+'
)
_LIKE_A_ROW = re.compile(r"(?:^|[,;\t|])[\d.]+(?:[,;\t|]|$)")


def split_text(text: str, name: str, choice: Choice) -> Sheet:
    lines: list[Line] = []
    comments: list[Line] = []
    declared = None
    for number, line in _records(text, name):
        if match := COMMENT.match(line):
            comments.append((number, line[match.end() :].replace('"', "")))
        elif not lines and (match := _DECLARATION.fullmatch(line)):
            declared = match[1]
        elif line.strip():
            lines.append((number, _REMARK.sub("", line)))
    separator = declared or find_separator(lines, comments, choice, name)

    def split(numbered: list[Line]) -> list[Row]:
        return [Row(number, split_cells(line, separator)) for number, line in numbered]

    rows = split(lines)
    # R's write.table numbers the rows, and leaves that column out of the header.
    is_from_R = len(lines) > 1 and lines[0][1].startswith('"') and lines[1][1].startswith('"1"')
    if is_from_R and len(rows[1].cells) == len(rows[0].cells) + 1:
        rows[0].cells.insert(0, "")
    # A lone "" is how programs write a missing value in a single column; ",," is an empty row.
    rows = [row for row in rows if any(row.cells) or len(row.cells) == 1]
    return Sheet(name, rows, split(comments), separator)


def _records(text: str, name: str) -> Iterator[Line]:
    """Lines, joined where a quoted cell runs over several."""
    lines = enumerate(text.split("\n"), start=1)
    for number, line in lines:
        while '"' in line and _ENDS_INSIDE_QUOTES.fullmatch(line) and not _is_plain_comment(line):
            _, rest = next(lines, (0, None))
            # A stray quotation mark must not swallow values.
            if rest is None or _LIKE_A_ROW.search(rest.partition('"')[0]) or len(line) > 10**4:
                raise InputError(
                    f"{name}, line {number}: a quotation mark is not closed; close or remove it"
                )
            line += " " + rest
        yield number, line


def _is_plain_comment(line: str) -> bool:
    return COMMENT.match(line) is not None and not line.lstrip().startswith('"')
