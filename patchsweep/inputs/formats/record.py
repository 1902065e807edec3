"""A list of values in Fortran's free format, as decks, MODFLOW arrays and ESRI grids hold them."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from patchsweep.errors import InputError, quoted
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Chunk, Flaw, Found, from_text
from patchsweep.inputs.values.named import lines_of
from patchsweep.limits import MAX_VALUES

#: Space, comments, and banner lines such as ==== or **** GRID ****.
BLANK = r"(?:\s++|--.*+|[=*#_~]{2}.*+|#.*+)*+"
#: The next line that is not blank.
LINE = re.compile(rf"{BLANK}(.*)")
#: A comment, a word in quotes, or a bare word.
ITEM = re.compile(r"--.*|'([^'\n]*)'|([^\s,]+)")


class Record(NamedTuple):
    """The stretch of a file that holds one list. In a deck it ends before a slash."""

    text: str
    origin: str
    start: int
    end: int

    @property
    def where(self) -> str:
        first = LINE.match(self.text, self.start)
        line = self.text.count("\n", 0, first.start(1) if first else self.start) + 1
        return f"{self.origin}, line {line}"

    def items(self) -> list[str]:
        """List a short record's words, in capitals. One that is left to its default is empty."""
        items = []
        for within_quotes, word in ITEM.findall(self.text, self.start, self.end):
            repeat = re.fullmatch(r"([0-9]{0,2})\*(.*)", word)
            if repeat:
                items += [repeat[2]] * int(repeat[1] or 1)
            elif within_quotes or word:
                items.append((within_quotes or word).strip(' "').upper())
        return items

    def numbers(self, request: Request) -> Found:
        if self.end - self.start > 2 * MAX_VALUES:  # Counting is far quicker than parsing.
            pieces = lines_of(self.text, self.start, self.end)
            words = sum(len(line.partition("--")[0].split()) for _, line in pieces)
            request.check_count(words, self.origin)
        return from_text(self._chunks(request), self.origin, request)

    def _chunks(self, request: Request) -> Iterator[Chunk]:
        cells: list[str] = []
        lines: list[int] = []
        for number, line in lines_of(self.text, self.start, self.end):
            words = line.partition("--")[0].replace(",", " ").split()
            if "*" in line:
                words = _repeated(words, self.origin, request)
            cells += words
            lines += [number] * len(words)
            if len(cells) > 50_000:
                yield cells, lines
                cells, lines = [], []
        yield cells, lines

    def check_commas(self) -> None:
        """Refuse commas that may be decimal marks, in a list whose length nothing checks."""
        if self.text.find(",", self.start, self.end) < 0:
            return
        some = re.sub("--.*", "", self.text[self.start : min(self.end, self.start + 10**5)])
        if (pair := re.search(r"\S*\d,\d\S*", some)) and not re.search(r"\.|,\S*,|,\s", some):
            raise InputError(
                f"{self.where}: {quoted(pair[0])} may be one number with a decimal comma, or two "
                "numbers; write a decimal point, or a space after the comma"
            )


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
