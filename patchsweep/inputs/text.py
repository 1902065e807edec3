"""The bytes and the text of a file, whichever way it was saved."""

import codecs
import io
import mmap
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from patchsweep.errors import InputError, reason

MAX_BYTES = 256 * 2**20
#: For what takes many times its size to parse: workbooks, JSON, and irregular tables.
MAX_PARSED_BYTES = 64 * 2**20

_COMPRESSIONS = {b"\x1f\x8b\x08": "gzip", b"BZh[1-9]1AY": "bz2", b"\xfd7zXZ\0": "lzma"}
_LINE_ENDS = ("\r\r\n", "\r\n", *"\r\x85\u2028\u2029")  # Python's csv on Windows doubles \r.
_CONTROLS = "".join(map(chr, [*range(9), *range(14, 32)]))
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Latin-1 takes the five bytes that Windows-1252 leaves undefined.
_CODE_PAGES = ("cp1252", "latin-1")


class Decoded(NamedTuple):
    #: With \n for every line end and no byte-order mark.
    text: str
    #: Whether it was read in a legacy code page, which a file does not name.
    is_guessed: bool


def is_file(path: str | os.PathLike[str]) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 (pathlib's raises on a name that is too long)


class MappedFile(mmap.mmap):
    path: Path


def stamp(path: Path) -> str:
    """Name a file as it is now, for a cache, without reading it. Any change gives another name."""
    status = path.stat()
    return f"{path.resolve()} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def head_of(path: Path, size: int = 16) -> bytes:
    """Read the first bytes of an ordinary file. A pipe has none, as it can be read only once."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(size)
    return b""


def mapped_if_large(path: Path) -> MappedFile | None:
    """Map a file that is too large to load, so that only the parts that are used are read."""
    with suppress(OSError, ValueError):
        if path.stat().st_size > MAX_BYTES:  # A pipe has no size, and must be opened only once.
            with path.open("rb") as file:
                mapped = MappedFile(file.fileno(), 0, access=mmap.ACCESS_READ)
            mapped.path = path
            return mapped
    return None


def load(path: Path) -> bytes:
    """Read a file, and unpack it if it is compressed."""
    data = read_bytes(path)
    for signature, module in _COMPRESSIONS.items():
        if re.match(signature, data):
            kind = f"{module} file; unpack it, or compress it again"
            with blamed_on(str(path), kind), import_module(module).open(io.BytesIO(data)) as file:
                data = file.read(MAX_BYTES + 1)
            check_size(len(data), f"{path}, unpacked,")
    return data


@contextmanager
def blamed_on(origin: str, kind_and_mend: str) -> Iterator[None]:
    """Report any error of a library as a damaged file, and silence its warnings on style."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{origin} is not a readable {kind_and_mend}") from error


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            check_size(os.fstat(file.fileno()).st_size, str(path))
            data = file.read(MAX_BYTES + 1)  # A pipe does not tell its size.
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot read {path}: {reason(error)}; check the path") from None
    except ValueError:
        raise InputError(f"{str(path)!r} is not a valid path") from None
    check_size(len(data), str(path))
    return data


def check_size(size: int, what: str, is_parsed: bool = False) -> None:
    limit = MAX_PARSED_BYTES if is_parsed else MAX_BYTES
    if size > limit:
        raise InputError(
            f"{what} is past the limit of {limit >> 20} MB; save only the values, or a part of "
            "them, as .npy or CSV"
        )


def decode(data: bytes, path: Path) -> Decoded:
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding).rstrip("\x1a")  # DOS marks the end of a file.
        except UnicodeDecodeError:
            continue
        text = text.replace("\ufeff", "").replace("\u200b", "")
        for end in _LINE_ENDS:
            text = text.replace(end, "\n") if end[0] in text else text
        if any(mark in text for mark in _CONTROLS) and (
            control := re.search(f"[{_CONTROLS}]", text)
        ):
            line = text.count("\n", 0, control.start()) + 1
            raise InputError(
                f"{path} is not a text file: line {line} has the control character "
                f"{control[0]!r}; save it as plain text in UTF-8"
            )
        return Decoded(text, is_guessed=encoding in _CODE_PAGES)
    raise InputError(f"{path} is not a text file; save it as text in UTF-8")


def _likely_encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    if 5 * data[:200].count(0) > len(
        data[:200]
    ):  # Unmarked UTF-16: the high byte of every ASCII character is zero.
        return ["utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"]
    return ["utf-8", *_CODE_PAGES]
