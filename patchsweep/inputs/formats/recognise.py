"""Tells a file's format from its content, and hands it to that format's reader."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

from patchsweep.errors import InputError
from patchsweep.inputs import text
from patchsweep.inputs.formats import foreign, grdecl, gslib, json, las, octave, pasted
from patchsweep.inputs.formats.image import is_image, read_image
from patchsweep.inputs.formats.matlab import is_matlab, read_matlab
from patchsweep.inputs.formats.npy import read_npy, read_npz
from patchsweep.inputs.request import Request
from patchsweep.inputs.table.layout import read_table
from patchsweep.inputs.values.found import Found
from patchsweep.progress import progress

_COMPRESSIONS = {b"\x1f\x8b": "gzip", b"BZh[1-9]1AY": "bz2", b"\xfd7zXZ\0": "lzma"}
#: Each gives None for text that is not its own.
_TEXT_READERS = (
    las.read_las,
    octave.read_octave,
    json.read_json,
    pasted.read_pasted,
    gslib.read_gslib,
    grdecl.read_grdecl,
    grdecl.read_free_format,
)


def find_in_file(path: Path, request: Request) -> Found:
    origin = str(path)
    with progress(f"Reading {path}"):
        data = _decompressed(text.read_bytes(path), origin)
        if found := _read_binary(data, origin, request):
            return found
        foreign.refuse_if_known(data, origin)
        content = text.decode(data, path).text
        del data
        if "```" in content[:100]:  # Copied from a page of Markdown.
            content = re.sub(r"(?m)^```.*", "", content)
        for read in _TEXT_READERS:
            if found := read(content, origin, request):
                return found
        return read_table(content, origin, request)


def _decompressed(data: bytes, origin: str) -> bytes:
    for signature, module in _COMPRESSIONS.items():
        if re.match(signature, data):
            kind = f"{module} file; unpack it, or compress it again"
            with _blamed_on(origin, kind), import_module(module).open(io.BytesIO(data)) as file:
                data = file.read(text.MAX_BYTES + 1)
            text.check_size(len(data), f"{origin}, unpacked,")
    return data


def _read_binary(data: bytes, origin: str, request: Request) -> Found | None:
    if data.startswith(b"\x93NUMPY"):
        with _blamed_on(origin, ".npy file; save it again with numpy.save"):
            return read_npy(data, origin, request)
    if is_matlab(data):
        with _blamed_on(origin, "MATLAB file; save it again with -v7"):
            return read_matlab(data, origin, request)
    if is_image(data):
        with _blamed_on(origin, "image; save it as PNG, as TIFF of up to 32 bits, or as .npy"):
            return read_image(data, origin, request)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with _blamed_on(origin, "xlsx workbook or .npz archive; save it again, or as CSV"):
            return _read_archive(data, origin, request)
    return None


def _read_archive(data: bytes, origin: str, request: Request) -> Found:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        is_npz = all(name.endswith(".npy") for name in names)
        if not is_npz:
            foreign.refuse_unless_xlsx(archive, origin)
        size = sum(member.file_size for member in archive.infolist())
        text.check_size(size, f"{origin}, unpacked,", is_parsed=not is_npz)
        if is_npz:
            return read_npz(archive, origin, request)
    from patchsweep.inputs.formats.workbook import read_workbook  # openpyxl is slow to load.

    return read_workbook(data, origin, request)


@contextmanager
def _blamed_on(origin: str, kind_and_mend: str) -> Iterator[None]:
    """Libraries raise errors of many kinds for a damaged file, and warn of its styles and tags."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{origin} is not a readable {kind_and_mend}") from error
