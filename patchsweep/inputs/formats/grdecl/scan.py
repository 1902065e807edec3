"""Splits a deck into its keywords and their records, following INCLUDE, SKIP and END."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from patchsweep.errors import InputError, quoted
from patchsweep.inputs import text as files
from patchsweep.inputs.formats.record import BLANK, ITEM, LINE, Record

WORD = r"[A-Za-z][\w+-]*+"
#: These take records up to an empty one. An edit changes the array that its record names.
EDITS = {"EQUALS", "COPY", "ADD", "MULTIPLY", "MINVALUE", "MAXVALUE"}
OTHER_EDITS = {"OPERATE", "OPERATER", "COPYBOX", "ADDREG", "COPYREG", "EQUALREG", "MULTIREG"}
_LISTS = EDITS | OTHER_EDITS | {"FAULTS", "MULTFLT", "MULTREGT", "NNC", "EDITNNC", "PATHS"}
#: These have one record, whatever it looks like.
_ALWAYS_FILLED = re.compile(
    r"PERM[XYZIJK]|ACTNUM|INCLUDE|IMPORT|GDFILE|CARFIN|REFINE|RPT(?!RUNSP)\w+"
)

_KEYWORD = re.compile(rf"{BLANK}({WORD})(.*)")
_END = re.compile(rf"{BLANK}\Z")
_RECORD = re.compile(r"((?:[^/'-]++|--.*+|'[^'\n]*+'|['-])*+)/.*+")
_FILE_NAME = re.compile(
    rf"""{BLANK}(?:'([^'\n]*)'|"([^"\n]*)"|(\S+?))(?:\s++|--.*+)*+/(?!\S*[\w.])(.*)"""
)
_NUMBER = re.compile(r"\s*[-+]?\.?\d[\d.*eEdD+-]*+(?<![eEdD])(?![A-Za-z])")
#: A word or a date before any slash. One letter may be a flag, or part of a number.
_WORDED = re.compile(r"[^/]*(?:[^\W\d_]{2}|\sx\s|\d/\d+/\d)")
_SKIPPED = re.compile(r"(?ims)^[ \t]*SKIP(?:100)?\b.*?(?:^[ \t]*ENDSKIP\b[^\n]*|\Z)")
_DEEPEST = 30
#: An included file counts as at least this many bytes, so that a swarm of them is refused too.
_LEAST_BYTES = 2**15


class Keyword(NamedTuple):
    name: str
    records: list[Record]


class Scanner:
    """Reads the keywords of a deck in order, with those of the files that it includes."""

    def __init__(self, text: str, origin: str) -> None:
        self._text, self._origin, self._bytes = text, origin, len(text)
        self._folders: dict[str, str] = {}

    def __iter__(self) -> Iterator[Keyword]:
        for keyword in self._keywords(self._text, [Path(self._origin)]):
            if keyword.name == "END":
                return
            yield keyword

    def _keywords(self, text: str, chain: list[Path]) -> Iterator[Keyword]:
        """Scan the last of a chain of files, each of which includes the next."""
        if "SKIP" in text or "skip" in text:
            text = _SKIPPED.sub(lambda skipped: "\n" * skipped[0].count("\n"), text)
        origin, position, name = str(chain[-1]), 0, ""
        while not _END.match(text, position):
            if not (head := _KEYWORD.match(text, position)):
                position = _past_stray(Record(text, origin, position, len(text)), name)
                continue
            name = head[1].upper()
            # Words after a keyword are a remark, but values may start on its line.
            remark = head[2].partition("--")[0].strip()
            is_numbers = _NUMBER.match(remark) and name not in _LISTS
            is_worded = _WORDED.match(remark) and not remark.endswith("/")
            is_data = (is_numbers and not is_worded) or remark[:1] in ("'", "/")
            is_data = is_data or (name in _LISTS and remark.endswith("/"))
            rest = Record(text, origin, head.end(1 if is_data else 0), len(text))
            if name == "ENDINC":
                return
            if name == "END" != head[1] and remark:  # Such as "End of the top layer".
                position = head.end()
            elif name == "TITLE":
                position = text.find("\n", head.end() + 1) + 1 or len(text)
            elif name == "INCLUDE":
                path, position = self._included(rest._replace(start=head.end(1)), rest, chain)
                yield from self._keywords(self._loaded(path), [*chain, path])
            else:
                records, position = _records(name, rest)
                if name == "PATHS":
                    for alias in (ITEM.findall(text, *record[2:]) for record in records):
                        self._folders["".join(alias[0])] = "".join(alias[-1])
                yield Keyword(name, records)

    def _included(self, same_line: Record, below: Record, chain: list[Path]) -> tuple[Path, int]:
        """Find the file that an INCLUDE names, and the end of that record."""
        named = _FILE_NAME.match(below.text, same_line.start) or _FILE_NAME.match(*below[::2])
        if not named:
            raise InputError(f"{below.where}: INCLUDE needs a file's name, and then a slash")
        written = "".join(filter(None, named.groups()[:3])).strip().replace("\\", "/")
        name = re.sub(r"\$([\w-]+)", lambda alias: self._folder(alias[1]), written)
        # Eclipse looks beside the deck, and other programs beside the file that includes.
        paths = [chain[0].parent / name, chain[-1].parent / name]
        if (path := next(filter(files.is_file, paths), None)) is None:
            raise InputError(
                f"{below.where}: the file {quoted(name, 200)} of an INCLUDE is missing; put it in "
                f"{chain[0].parent.absolute()}, or correct its name"
            )
        if len(chain) > _DEEPEST or any(files.is_file(x) and path.samefile(x) for x in chain):
            raise InputError(
                f"{below.where}: the INCLUDE of {quoted(name, 200)} is circular, or is nested over "
                f"{_DEEPEST} deep; remove it"
            )
        return path, named.end()

    def _folder(self, word: str) -> str:
        """Replace an alias of PATHS. It may hold a hyphen, or be followed by one."""
        alias = word if word in self._folders else word.partition("-")[0]
        return self._folders.get(alias, f"${alias}") + word[len(alias) :]

    def _loaded(self, path: Path) -> str:
        data = files.load(path)
        self._bytes += max(len(data), _LEAST_BYTES)
        files.check_size(self._bytes, f"{self._origin}, with the files that it includes,")
        return files.decode(data, path).text


def _records(name: str, rest: Record) -> tuple[list[Record], int]:
    """Read a keyword's records, and return them with the position after the last."""
    text, position = rest.text, rest.start
    records: list[Record] = []
    if name not in _LISTS and not _ALWAYS_FILLED.fullmatch(name):
        following = LINE.match(text, position)
        if not (following and re.match(r"[-+]?\.?\d|['/]", following[1])):
            return [], position  # It has no values, as ECHO has none, or they are words.
    while record := _RECORD.match(text, position):
        position = record.end()
        if name in _LISTS and _END.match(record[1]):
            return records, position
        records.append(rest._replace(start=record.start(), end=record.end(1)))
        if name not in _LISTS:
            return records, position
    raise InputError(
        f"{rest.where}: the values of {name} do not end with /; the file may be cut short"
    )


def _past_stray(rest: Record, previous: str) -> int:
    """Pass over a line between keywords, such as a later record of a table that is not needed."""
    line = LINE.match(rest.text, rest.start)
    assert line
    if _NUMBER.match(line[1]) and _ALWAYS_FILLED.fullmatch(previous):
        raise InputError(f"{rest.where}: the values of {previous} go on after /")
    return line.end()
