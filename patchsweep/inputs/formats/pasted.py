"""Lists as Python, R, MATLAB and Julia print them, or as their source code has them."""

import re
from collections.abc import Iterator
from dataclasses import replace

from patchsweep.errors import InputError
from patchsweep.inputs.request import Request
from patchsweep.inputs.text import check_size
from patchsweep.inputs.values.found import Chunk, Found, from_text
from patchsweep.inputs.values.named import from_array
from patchsweep.inputs.values.objects import as_array

_COMMENTS = r"(?:\s*+(?:#|%|//|> ).*+)*+\s*+"
_NAME = r"(?:(?P<name>[^\W\d][\w.]*)\s*(?:=|<-)\s*)?"
_BRACKETED = re.compile(
    rf"{_COMMENTS}{_NAME}(?:[\w.]*(?:array|tensor)\(\s*|c(?=\())?"
    r"(?P<list>[\[({](?=[\s\[({]*(?:[-+.\d]|np\.|NA|NaN|nan|None))"
    r"(?:[^\])}]*+[\])}](?=[\s,;]*+[\[({\])}\w.+-])(?!\s*\)|,\s*(?:dtype|shape)))*"
    r"[^\])}]*+[\])}]+)"
    r"(?:,\s*(?:dtype=[\w.'\"<]+|shape=\([\d, ]+\)))*\s*\)?'?\s*;?\s*"
)
_NUMPY_SCALAR = re.compile(r"np\.\w+\(([^()]*)\)")
_R_PRINT = re.compile(rf"{_COMMENTS}(?=\[1\] )")
_R_MATRIX = re.compile(rf"{_COMMENTS}\[,1\]")
_DISPLAY = re.compile(r"\s*(?:(?P<name>\w+) =\n\s*)?(?:1\.0+(?P<scale>e[+-]\d+) \*\n\s*)?")
_COLUMNS = re.compile(r"\s*Columns? \d+(?: (?:through|and) \d+)?:?\s*")
_LONG_ROW = re.compile(r"\s*+[-+.\deE]++(, ?|;|\t| )(?:[-+.\deE]++\1){2000,}+[-+.\deE]*+\s*+")


def read_pasted(text: str, origin: str, request: Request) -> Found | None:
    if match := _R_PRINT.match(text):
        return _line(_r_print(text, match.end(), origin), None, origin, request)
    if _R_MATRIX.match(text):
        return from_array(as_array(_r_matrix(text, origin), origin), origin, request)
    if match := _LONG_ROW.fullmatch(text):  # Too long to guess at, and in no need of it.
        request.check_count(text.count(match[1]), origin)
        cells = text.replace(match[1], " ").split()
        return _line(iter([(cells, 1)]), None, origin, request)
    match = _DISPLAY.match(text)
    if match and (match["scale"] or _COLUMNS.match(text, match.end())):
        return _line(_display(text, match, origin), match["name"], origin, request)
    if "np." in text[:2000]:
        text = _NUMPY_SCALAR.sub(r"\1", text)
    if match := _BRACKETED.fullmatch(text):
        check_size(len(text), origin, is_parsed=True)
        return _bracketed(match["list"], match["name"], origin, request)
    return None


def _line(chunks: Iterator[Chunk], name: str | None, origin: str, request: Request) -> Found:
    if request.column is not None and not request.choice.matches(name or ""):
        raise request.unusable("column", f"{origin} holds one list")
    return from_text(chunks, origin, request)


def _numbered_lines(text: str, start: int) -> Iterator[tuple[int, str]]:
    lines = enumerate(text[start:].split("\n"), start=text.count("\n", 0, start) + 1)
    return ((number, line) for number, line in lines if line.strip(" >"))


def _r_print(text: str, start: int, origin: str) -> Iterator[Chunk]:
    count = 0
    for number, line in _numbered_lines(text, start):
        label, *cells = line.split()
        if label != f"[{count + 1}]":
            cause = "R left values out" if "omitted" in line else f"[{count + 1}] should come next"
            raise InputError(f"{origin}, line {number}: {cause}; save the list with write.csv")
        count += len(cells)
        yield cells, number


def _r_matrix(text: str, origin: str) -> list[list[str]]:
    """A wide one is printed in blocks of columns."""
    if "omitted" in text:
        raise InputError(f"{origin}: R left values out; save the matrix with write.csv")
    rows: dict[str, list[str]] = {}
    for label, cells in re.findall(r"(?m)^ *\[(\d+),\](.*)", text):
        rows.setdefault(label, []).extend(cells.split())
    return list(rows.values())


def _display(text: str, head: re.Match[str], origin: str) -> Iterator[Chunk]:
    """MATLAB and Octave show a row in blocks of columns, under any common factor."""
    follows_values = False
    for number, line in _numbered_lines(text, head.end()):
        if _COLUMNS.fullmatch(line):
            follows_values = False
        elif follows_values and (len(line.split()) > 1 or "Column" in text):
            raise InputError(f"{origin}, line {number}: this matrix is as displayed; save it")
        else:
            follows_values = True
            yield [cell + (head["scale"] or "") for cell in line.split()], number


def _bracketed(written: str, name: str | None, origin: str, request: Request) -> Found:
    written = re.sub(r"(?<=\s)\.\.\. *\n", " ", written[1:-1])  # MATLAB's continuation.
    inner = re.findall(r"[\[({]([^\[\](){}]*)[\])}]", written)
    if inner and re.sub(r"[\[({][^\[\](){}]*[\])}]|[\s,;]", "", written):
        raise InputError(
            f"{origin}: the brackets hold neither one list nor whole rows; save the values as .npy"
        )
    rows = [row.strip().removesuffix(",").strip() for row in inner or written.split(";")]
    cells = [re.split(r"\s*,\s*|\s+", row) for row in rows if row]
    if re.fullmatch(r"\s*\d+(?:,\d+)?(?:\s*;\s*\d+(?:,\d+)?)+\s*", written) and "," in written:
        raise InputError(
            f"{origin}: the commas may be decimal marks or may separate columns; write decimal "
            "points, or a space after each comma"
        )
    is_named = request.column is not None and request.choice.matches(name or "")
    matrix = as_array(cells[0] if len(cells) == 1 else cells, origin)
    return from_array(matrix, origin, replace(request, column=None) if is_named else request)
