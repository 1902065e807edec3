"""Splits a text file into cells, finding out what separates them."""

import csv
import re
from itertools import pairwise

from patchsweep.errors import InputError, log, quoted
from patchsweep.inputs.cells import Row, Sheet, is_number, is_unit

_COMMENT = re.compile(r"\s*(#(?!N/A|NV\b|NAME\?|[A-Z/0]+!)|%|!|//)+")
_SPACED_CELL = re.compile(r'"[^"]*"|[^ \t]+(?:[ \t]+(?:\([^)]*\)|\[[^\]]*\]))?')
_DECIMAL_COMMA = re.compile(r"[+−-]?\d+,\d+([ed][+-]?\d+)?", re.I)
_QUOTED = re.compile(r'"[^"]*"')
_SAMPLE = 1000


def split_text(text: str, name: str) -> Sheet:
    lines: list[tuple[int, str]] = []
    comments, declared = [], None
    for number, line in enumerate(text.split("\n"), start=1):
        if match := _COMMENT.match(line):
            comments.append((number, line[match.end() :]))
        elif not lines and (match := re.fullmatch(r'"?sep=(.)"?[,;\s]*', line, re.I)):
            declared = match[1]
        elif line.strip():
            lines.append((number, line if '"' in line else re.sub(r" +[#!] .*", "", line)))
    delimiter = declared or _delimiter(lines[:_SAMPLE], name)

    def split(numbered: list[tuple[int, str]]) -> list[Row]:
        try:
            return [Row(number, _cells(line, delimiter)) for number, line in numbered]
        except csv.Error as error:
            raise InputError(f"{name}: {error}; check the quotation marks") from None

    # A lone "" is how programs write a missing value in a single column; ",," is an empty row.
    rows = [row for row in split(lines) if any(row.cells) or len(row.cells) == 1]
    return Sheet(name, rows, split(comments), aligned=delimiter != " ")


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [cell.strip('"').strip() for cell in _SPACED_CELL.findall(line)]
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    reader = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
    return [cell.strip() for cell in next(reader)]


def _delimiter(lines: list[tuple[int, str]], name: str) -> str:
    def tokens(line: str) -> list[str]:
        return re.findall(r'[^\s,;|"]+', line)

    body = [(number, line) for number, line in lines if any(map(is_number, tokens(line)))]
    # A title may hold a number, but a line of nothing else is surely data.
    start = next((i for i, (_, s) in enumerate(body) if all(map(is_number, tokens(s)))), 0)
    body = body[start:]
    if not body:
        return ","
    bare = [_QUOTED.sub("q", line).strip(" ") for _, line in body]
    for delimiter in ";\t|":
        holding = sum(delimiter in line.strip("\t") for line in bare)
        if 2 * holding > len(bare) or delimiter in bare[-1].strip("\t"):
            return delimiter
    above = [line for number, line in lines if number < body[0][0]][-1:]
    if above and "\t" in above[0].strip():
        return "\t"
    with_commas = [word for line in bare for word in line.split() if "," in word]
    if not with_commas:
        return " "
    if not all(_DECIMAL_COMMA.fullmatch(word) for word in with_commas):
        return ","
    return " " if _commas_are_decimal(bare, above, f"{name}, line {body[0][0]}") else ","


def _commas_are_decimal(body: list[str], above: list[str], where: str) -> bool:
    """Whether lines such as 1,5 each hold one number, rather than two."""
    heading = _cells(above[0], ",") if above else []
    if len(heading) == body[0].count(",") + 1 > 1 and not is_unit(heading[-1]):
        return False
    if not all(_DECIMAL_COMMA.fullmatch(line) for line in body):
        return True
    wholes = [int(line.replace("−", "-").partition(",")[0][:18]) for line in body]
    if len(body) == 1:
        # A period needs two values, so a lone 1,5 is a row; 1,500 is left to be refused.
        return bool(re.search(r",\d{3}$", body[0]))
    if any(re.search(r",0\d", line) for line in body) or len(heading) == 1:
        return True
    steps = {second - first for first, second in pairwise(wholes)}
    if len(steps) == 1 and min(steps) > 0:
        raise InputError(
            f"{where}: {quoted(body[0])} is ambiguous: one number with a decimal comma, or two "
            "columns; add a header line that names the diffusivities' column kappa"
        )
    log.warning("%s: reading %s as one number with a decimal comma", where, quoted(body[0]))
    return True
