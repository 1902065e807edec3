"""Lists as Python, R and MATLAB print them, or as their source code has them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from patchsweep.errors import InputError
from patchsweep.inputs.request import Request
from patchsweep.inputs.text import check_size
from patchsweep.inputs.values.found import Chunk, Found, from_text
from patchsweep.inputs.values.named import from_array, lines_of
from patchsweep.inputs.values.objects import as_array

#: Comments and prompts, and the names that R and IPython print above a value.
_COMMENTS = r"(?:\s*+(?:(?:#|%|//|>|\$|In \[\d+\]:).*+|Out\[\d+\]:))*+\s*+"
_VALUE = r"(?:[-+.\d]|np\.|NA|NaN|nan|None|Inf)"
_OPENING = re.compile(
    rf"{_COMMENTS}(?:(?P<name>[^\W\d][\w.]*)\s*(?:=|<-)\s*)?"
    rf"(?:(?P<call>[\w.]*(?:array|tensor)\(\s*)|c(?=\())?(?=[\[({{][\s\[({{]*+{_VALUE})"
)
_END_OF_CALL = re.compile(r"(?:,\s*(?:dtype=[\w.'\"<]+|shape=\([\d, ]+\)))*\s*\)\Z")
_INNERMOST = re.compile(r"[\[({]([^\[\](){}]*+)[\])}]")
_R_VECTOR = re.compile(rf"{_COMMENTS}(?=\[1\] +\"?{_VALUE})")
_R_MATRIX = re.compile(rf"{_COMMENTS}\[,1\]")
_DISPLAY = re.compile(rf"{_COMMENTS}(?:(?P<name>\w+) =\n\s*)?(?:1\.0+(?P<scale>e[+-]\d+) \*\n\s*)?")
_SERIES_END = re.compile(r"\n(?:Name: (?P<name>.*?), )?(?:Length: \d+, )?dtype: \w+\s*\Z")
_COLUMNS = re.compile(r"\s*Columns? \d+(?: (?:through|and) \d+)?:?\s*\n")
_LONG_ROW = re.compile(r"\s*+[-+.\deE]++(, ?|;|\t| )(?:[-+.\deE]++\1){2000,}+[-+.\deE]*+\s*+")


def read_pasted(text: str, origin: str, request: Request) -> Found | None:
    if match := _R_VECTOR.match(text):
        return _line(_r_vector(text, match.end(), origin), "", origin, request)
    if _R_MATRIX.match(text):
        return from_array(as_array(_r_matrix(text, origin), origin), origin, request)
    if match := _LONG_ROW.fullmatch(text):  # Too long to guess at, and in no need of it.
        request.check_count(text.count(match[1]), origin)
        return _line([(text.replace(match[1], " ").split(), 1)], "", origin, request)
    if match := _SERIES_END.search(text, max(len(text) - 200, 0)):
        return _line(_series(text[: match.start()]), match["name"] or "", origin, request)
    match = _DISPLAY.match(text)
    if match and (match["scale"] or _COLUMNS.match(text, match.end())):
        return _line(_displayed(text, match, origin), match["name"] or "", origin, request)
    if (match := _OPENING.match(text)) and (inside := _inside(text, match, origin)):
        if request.choice.matches(match["name"] or ""):
            request = replace(request, column=None)
        rows = _rows(inside, match["name"] is not None, origin, request)
        return from_array(as_array(rows[0] if len(rows) == 1 else rows, origin), origin, request)
    return None


def _line(chunks: Iterable[Chunk], name: str, origin: str, request: Request) -> Found:
    if request.column is not None and not request.choice.matches(name):
        raise request.unusable("column", f"{origin} holds one list")
    return from_text(chunks, origin, request)


def _filled_lines(text: str, start: int) -> Iterator[tuple[int, str]]:
    return ((number, x) for number, x in lines_of(text, start, len(text)) if x.strip(" >"))


def _r_vector(text: str, start: int, origin: str) -> Iterator[Chunk]:
    count = 0
    for number, line in _filled_lines(text, start):
        label, *cells = line.replace('"', "").split() or [""]
        if label != f"[{count + 1}]":
            cause = "R left values out" if "omitted" in line else f"[{count + 1}] should come next"
            raise InputError(f"{origin}, line {number}: {cause}; save the list with write.csv")
        count += len(cells)
        yield cells, number


def _series(text: str) -> Iterator[Chunk]:
    """Read a Series as pandas prints it, with the index before each value and its name above."""
    lines = ((number, line.split()) for number, line in _filled_lines(text, 0))
    return ((words[-1:], n) for n, words in lines if n > 1 or words[1:])


def _r_matrix(text: str, origin: str) -> list[list[str]]:
    """Read a matrix as R prints it. A wide one comes in blocks of columns."""
    if "omitted" in text:
        raise InputError(f"{origin}: R left values out; save the matrix with write.csv")
    rows: dict[str, list[str]] = {}
    for label, cells in re.findall(r"(?m)^ *\[(\d+),\](.*)", text):
        rows.setdefault(label, []).extend(cells.split())
    return list(rows.values())


def _displayed(text: str, head: re.Match[str], origin: str) -> Iterator[Chunk]:
    """Read a row as MATLAB and Octave show it: in blocks of columns, under any common factor."""
    is_in_blocks, follows_values = "Column" in text, False
    for number, line in _filled_lines(text, head.end()):
        if _COLUMNS.match(line + "\n"):
            follows_values = False
        elif follows_values and (is_in_blocks or len(line.split()) > 1):
            raise InputError(f"{origin}, line {number}: this is a matrix as displayed; save it")
        else:
            follows_values = True
            yield [cell + (head["scale"] or "") for cell in line.split()], number


def _inside(text: str, opening: re.Match[str], origin: str) -> str | None:
    """Return what the outermost brackets hold, if they close where the text ends."""
    check_size(len(text), origin, is_parsed=True)
    text = re.sub(r"np\.\w+\(([^()]*)\)", r"\1", text[opening.end() :])
    text = re.sub(r"(?m)(?<!\S)[#%] .*|(?<=\s)\.\.\. *\n(?!\s*\[)", "", text).rstrip("\t\n ;'")
    if opening["call"]:
        text = text[:-200] + _END_OF_CALL.sub("", text[-200:])
    if text[:1] == "[" and "]" not in text:
        raise InputError(f"{origin}: the [ is never closed; the file may be cut short")
    return text[1:-1].strip() if text[:1] + text[-1:] in ("[]", "()", "{}") else None


def _rows(inside: str, is_named: bool, origin: str, request: Request) -> list[list[str]]:
    rows = _INNERMOST.findall(inside)
    if "=" in inside:
        raise InputError(f"{origin} assigns more than one name; keep only the list to be read")
    if rows and _INNERMOST.sub("", inside).strip("\t\n ,;"):
        raise InputError(f"{origin}: the brackets hold neither one list nor rows; save it as .npy")
    if "," in inside and re.fullmatch(r"\d+(?:,\d+)?(?:\s*;\s*\d+(?:,\d+)?)++", inside):
        raise InputError(
            f"{origin}: the commas may be decimal marks or may separate columns; write decimal "
            "points, or a space after each comma"
        )
    if not rows and is_named and _lines_are_rows(inside, origin, request):
        rows = inside.split("\n")
    rows = [row.strip().removesuffix(",").strip() for row in rows or inside.split(";")]
    return [re.split(r"\s*,\s*|\s+", row) for row in rows if row]


def _lines_are_rows(inside: str, origin: str, request: Request) -> bool:
    """Whether lines are rows, as in MATLAB, or one list that numpy has wrapped."""
    widths = [len(line.replace(",", " ").split()) for line in inside.split("\n")]
    if re.search(r";|,\s*\n", inside) or len(widths) < 2 or not 1 < min(widths) == max(widths):
        return False
    if request.layout is None and request.shape is None and request.is_medium:
        raise InputError(
            f"{origin}: the lines may be rows or one wrapped list; say which with "
            f"{request.option('layout', 'field')} or {request.option('layout', 'list')}"
        )
    return request.layout in ("field", "table")
