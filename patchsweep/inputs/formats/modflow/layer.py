"""One layer of an array: its control line, such as INTERNAL 0.01 (7F6.2), and the values below."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from patchsweep.errors import InputError, log, quoted
from patchsweep.inputs.formats.record import Record
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.found import Chunk, Found, from_text, to_doubles
from patchsweep.inputs.values.gaps import check_are_gaps
from patchsweep.inputs.values.named import lines_of
from patchsweep.progress import note

_REAL = r"[-+]?\.?\d[\d.]*(?:[ED][-+]?\d+)?"
_NO_FORMAT = r"(?<=^.{20}) {28}[- ]\d *$"
#: The older control line has columns for a unit, a factor, a format and a flag. With unit 0 the
#: factor is a constant, and then needs no format.
NUMBERED = (
    r"(?P<unit>-?\d+(?=[ \t])|(?<=^ {8})[ \d]\d|(?<=^ {9})\d)[ \t]*"
    rf"(?P<old>{_REAL}(?:[ \t]*\( *(?:FREE|BINARY|\d*[PFEGDIX(][^\n#]*) *\)|{_NO_FORMAT}))"
)
_OLD_CONSTANT = (
    r"(?<=^ {9})0(?P<constant> *"
    rf"(?:{_REAL}(?= *#| +[A-Z]| {{15,}}-?\d+(?: *$| +[#A-Z]))|\d*\.\d*(?:E[-+]?\d+)?(?= *$)))"
)
_WORDED = r"(?P<word>INTERNAL|CONSTANT|EXTERNAL|OPEN/CLOSE)(?![^ ,\t\n])(?P<rest>[^#!\n]*)"
CONTROL = re.compile(rf"(?im)^[ \t]*(?:{_WORDED}|{NUMBERED}|{_OLD_CONSTANT}).*")
_FACTOR = re.compile(r"(?i)[\s,]*([-+]?\.?\d[^\s,(]*)|.*\bFACTOR\s+(\S+)")
#: A line that ends a list of values: a comment, a name, or the end of a block.
_AFTER_VALUES = re.compile(r"(?im)^[ \t]*(?:[#!]|[a-z]\w*(?: +layered)?[ \t]*$|end\b)")
#: One kind of field, perhaps after spaces at the start of the line, or before each field.
_FORMAT = re.compile(
    r"(?i)\((?:(\d+)X,)?(?:(\d)P,?)?(\d*)(?:\((?:(\d+)X,)?)?"
    r"(?:[FGDI]|E[SN]?)(\d+)(?:\.(\d+))?(?:E\d)?\)"
)


class _Format(NamedTuple):
    """Fortran's format for numbers of `width` characters."""

    margin: int
    per_line: int
    width: int
    #: A number with no point has this many decimals.
    decimals: int
    #: A number with no exponent was written this many powers of ten too large.
    scale: int

    def fits(self, line: str) -> bool:
        """Whether a line is laid out in these columns. Many files name a format, and ignore it."""
        fields = self.fields(line)
        is_aligned = len(line[self.margin :].rstrip()) % self.width == 0
        is_aligned &= len(fields) <= self.per_line and not line[: self.margin].strip()
        return is_aligned and not any(" " in field or "," in field for field in fields)

    def fields(self, line: str) -> list[str]:
        starts = range(self.margin, len(line.rstrip()), self.width)
        return [line[start : start + self.width].strip() for start in starts]

    def number(self, field: str) -> str:
        """Write a field as the number that Fortran takes it for. A blank one is 0."""
        if "." in field and not self.scale:
            return field
        if not (parts := re.fullmatch(r"(?i)([-+]?[\d.]+)(?:[ED]([-+]?\d+))?", field or "0")):
            return field
        power = int(parts[2] or -self.scale) - ("." not in parts[1]) * self.decimals
        return f"{parts[1]}e{power}" if power else parts[1]


def read_layer(control: re.Match[str], origin: str, request: Request) -> Found:
    """Read a layer's values. A constant gives one value, with no axes."""
    word, line = (control["word"] or "").upper(), quoted(" ".join(control[0].split()))
    rest = next(filter(None, control.group("rest", "old", "constant")), "")
    stated = _FACTOR.match(rest)
    [factor] = to_doubles([(stated[1] or stated[2]) if stated else "1"])
    is_constant = word == "CONSTANT" or not (word or int(control["unit"] or 0))
    if not np.isfinite(factor) or (is_constant and not stated):
        raise InputError(f"{origin}: cannot read the factor in {line}")
    record = _values_below(control, origin)
    has_values = bool(record.text[record.start : record.end].strip())
    if is_constant and not has_values:
        return Found(origin, np.array(factor))
    if is_constant:
        raise InputError(f"{record.where}: values follow {line}, which takes none; remove them")
    if not has_values or word not in ("", "INTERNAL"):
        raise InputError(
            f"{origin}: the values of {line} are not written out in this file; list them after "
            "INTERNAL, or give the file that holds them"
        )
    check_are_gaps(found := _numbers(record, rest, request))
    if factor in (0, 1):  # MODFLOW takes a factor of zero to be one.
        return found
    note(f"{origin}: multiplying the values by its factor, {factor:g}")
    with np.errstate(all="ignore"):
        return replace(found, values=found.values * factor, texts=None)


def _values_below(control: re.Match[str], origin: str) -> Record:
    text, end = control.string, len(control.string)
    for ending in CONTROL, _AFTER_VALUES:
        end = after.start() if (after := ending.search(text, control.end(), end)) else end
    following = CONTROL.search(text, end)
    if re.compile(r"(?m)^[ \t]*\.?\d").search(
        text, end, following.start() if following else len(text)
    ):
        line = text.count("\n", 0, end) + 1
        raise InputError(
            f"{origin}, line {line}: this interrupts the values of an array; remove it"
        )
    return Record(text, origin, control.end(), end)


def _numbers(record: Record, control: str, request: Request) -> Found:
    """Read values in the columns of the control line's format, or else as a free list."""
    text, origin, start, end = record
    if stated := _FORMAT.search(control.replace(" ", "")):
        margin, scale, count, gap, width, decimals = (int(x or 0) for x in stated.groups())
        form = _Format(margin, count or 1, gap + width or 1, decimals, scale)

        def chunks() -> Iterator[Chunk]:
            for number, line in lines_of(text, start, end):
                yield list(map(form.number, form.fields(line))), number

        if all(form.fits(line) for _, line in lines_of(text, start, end)):
            return from_text(chunks(), origin, request)
    with_decimals = re.search(r"(?i)\(.*[FEGD]\w*\.0*[1-9].*\)", control)
    if with_decimals and re.compile(r"(?<!\S)[1-9]\d*(?!\S)").search(text, start, end):
        log.warning(
            f"{record.where}: the format {quoted(with_decimals[0])} is not applied, as the values "
            "are not in plain columns of it; whole numbers are read as they stand, though MODFLOW "
            "would give them decimals"
        )
    return record.numbers(request)
