"""Tells a file's format from its content, and hands it to its reader or refuses it by name."""

import io
import os
import re
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeAlias, TypeVar
from zipfile import ZipFile

from patchsweep.errors import InputError
from patchsweep.inputs import text
from patchsweep.inputs.formats import gslib, json, las, medical, pasted
from patchsweep.inputs.formats.esri import read_esri
from patchsweep.inputs.formats.grdecl.read import read_free_format, read_grdecl
from patchsweep.inputs.formats.hdf5 import is_hdf5, read_hdf5
from patchsweep.inputs.formats.image.levels import DAMAGED
from patchsweep.inputs.formats.image.read import TIFF, is_image, read_folder, read_image
from patchsweep.inputs.formats.matlab import is_matlab, read_matlab, read_octave
from patchsweep.inputs.formats.modflow.read import read_modflow
from patchsweep.inputs.formats.netcdf import is_classic_netcdf, read_netcdf
from patchsweep.inputs.formats.npy import read_npy, read_npz
from patchsweep.inputs.formats.parflow import read_parflow
from patchsweep.inputs.formats.raw import raw_hint, read_raw
from patchsweep.inputs.request import Request
from patchsweep.inputs.table.layout import read_table
from patchsweep.inputs.values.found import Found

Data = TypeVar("Data")
BinaryReader: TypeAlias = Callable[[bytes, str, Request], Found]

#: Each gives None for text that is not its own.
_TEXT_READERS = (
    las.read_las,
    read_octave,
    json.read_json,
    pasted.read_pasted,
    read_esri,
    read_modflow,
    read_parflow,
    gslib.read_gslib,
    read_grdecl,
    read_free_format,
)

_NPY, _DAMAGED_NPY = b"\x93NUMPY", ".npy file; save it again with numpy.save"
_DAMAGED_SCAN = "{} scan; check that it and any file of values that it names are there, and whole"
_EXPORT = "export the values as CSV or .npy"
_UNPACK = "unpack it, and give the file inside"
_AS_XLSX = "save it as an ordinary xlsx workbook, or as CSV"
_BY_GDAL = "convert it to GeoTIFF, as with `gdal_translate FILE grid.tif`"
_BY_FIJI = "open it in Fiji, and save it as TIFF"
_SIGNATURES = {
    rb"\xd0\xcf\x11\xe0": ("an old xls or a protected workbook", _AS_XLSX),
    rb"MATLAB 7\.3": ("a MATLAB v7.3 file that is cut short", "save it again"),
    rb"\xff\xd8\xff": (
        "a JPEG, which is for a grey or colour photograph and blurs the levels",
        "segment it into phases, and save it as PNG or TIFF",
    ),
    rb"Octave-1-[LB]": ("in Octave's binary format", "save it with -v7 or -text"),
    rb"(?:\xef\xbb\xbf)?DSAA\s|DSBB|DSRB": ("a Surfer grid", _BY_GDAL),
    rb"(?i)(?:\xef\xbb\xbf)?(?:\s|![^\n]*+)*+@[^\n,]*,\s*GRID\s*,": ("a ZMAP grid", _BY_GDAL),
    rb"\s*-996\s+\d+(?:\s+\d\S*){2}\s*\n|\0\0\0 \xff\xff\xfc\x1c": ("an Irap surface", _EXPORT),
    rb"EHFA_HEADER_TAG": ("an ERDAS Imagine raster", _BY_GDAL),
    rb"ENVI\r?\n": ("the header of an ENVI raster", f"{_BY_GDAL}, from the file beside it"),
    rb"GRIB.{3}[\x01\x02]": ("a GRIB file", _BY_GDAL),
    rb"\x0e\x03\x13\x01": ("an HDF4 file", _BY_GDAL),
    rb"\0\0\0\x0cjP  \r\n": ("a JPEG 2000 image", _BY_GDAL),
    rb"\xb2\x11\x17\x5d": ("a binary SGeMS grid", "save it as GSLIB"),
    rb"# (?:AmiraMesh|Avizo) ": ("an Amira or Avizo scan", _BY_FIJI),
    rb".{208}MAP [\x11\x44]": ("an MRC scan", _BY_FIJI),
    rb"SIMPLE  = +T": ("a FITS image", _BY_FIJI),
    rb"(?:\x5c\x01\0\0|\0\0\x01\x5c).{34}r": ("an Analyze scan", _BY_FIJI),
    rb"\x80[\x02-\x05]": ("a Python pickle, which could run code", _EXPORT),
    rb"RD[ABX][23]\n|[XB]\n\0\0\0[\x02\x03]": ("an R data file", "save it with write.csv"),
    rb"PAR1[\x00-\x1f]": ("a Parquet file", _EXPORT),
    rb"ARROW1\0|FEA1\0": ("an Arrow or Feather file", _EXPORT),
    rb"SQLite format 3\0": ("an SQLite database", _EXPORT),
    rb"<stata_dta>|\$FL[23]@": ("a Stata or SPSS file", _EXPORT),
    rb"%PDF-\d": ("a PDF document", _EXPORT),
    rb"\{\\rtf": ("in Rich Text Format", "save it as plain text"),
    rb"LASF.{0,20}\0": ("a lidar LAS point cloud, not a well log", _EXPORT),
    rb"[ \d]{4}V1\.00RECORD": ("a DLIS well log", "export it as LAS 2.0"),
    rb"\0\0\0\x10.{12}(?:INTE|REAL|DOUB|CHAR)": ("a binary Eclipse file", "export it as GRDECL"),
    rb"\s*&[A-Za-z]\w*\s+\w+ *=": ("a Fortran namelist", "write the values alone, as a list"),
    rb"# vtk DataFile": ("a VTK file", _EXPORT),
    rb".{128}DICM": ("a DICOM image", "export it as PNG or TIFF"),
    rb"GIF8[79]a|RIFF.{4}WEBP": ("a GIF or WebP image", "save it as PNG"),
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": ("a 7z, RAR or Zstandard archive", _UNPACK),
    rb".{257}ustar[\0 ]": ("a tar archive", _UNPACK),
    rb"(?i)(?:\xef\xbb\xbf)?\s*<(?:\?xml|!doctype|html|table)": ("XML or HTML", _EXPORT),
}
_MEMBERS = {
    "content.xml": ("an OpenDocument file, such as ods", _AS_XLSX),
    "xl/workbook.bin": ("a binary xlsb workbook", _AS_XLSX),
    "word/document.xml": ("a Word document", _EXPORT),
    "Index/Document.iwa": ("an Apple Numbers file", _AS_XLSX),
}


def reader_of(path: Path, request: Request) -> Callable[[Request], Found]:
    """Load a file once, and return a function that finds in it whichever values are asked for."""
    origin = str(path)
    if os.path.isdir(path):  # noqa: PTH112 (pathlib's raises on a name that is too long)
        return partial(read_folder, path)
    # These two hold the values just as memory does, and so can be cropped at any size.
    if (mapped := text.mapped_if_large(path)) and request.dtype:
        return partial(read_raw, mapped, origin)
    if mapped and mapped[: len(_NPY)] == _NPY:
        return partial(_read_binary, read_npy, _DAMAGED_NPY, mapped, origin)
    if not request.dtype and text.head_of(path).startswith(TIFF):
        return partial(_read_binary, read_image, DAMAGED, path, origin)
    try:
        data = text.load(path)
    except InputError as error:
        if not (mapped and request.is_medium) or _binary_reader(mapped[:1024]):
            raise
        raise InputError(f"{error}; or {raw_hint(len(mapped), request)}") from None
    if request.dtype:
        return partial(read_raw, data, origin)
    if binary := _binary_reader(data):
        return partial(_read_binary, *binary, data, origin)
    refuse_if_known(data, origin)
    try:
        content = text.decode(data, path).text
        # Bytes such as 0 and 255 can pass for letters, but then hold no digit and no line end.
        if not (content[:10_000].isascii() or re.search("[0-9\n]", content[:10_000])):
            raise InputError(f"{origin} is not a text file")
    except InputError as error:
        if not request.is_medium:
            raise
        raise InputError(f"{error}; or {raw_hint(len(data), request)}") from None
    if "```" in content[:100]:  # Copied from a page of Markdown.
        content = re.sub(r"(?m)^```.*", "", content)
    return partial(_read_text, content, origin)


def _read_text(content: str, origin: str, request: Request) -> Found:
    for read in _TEXT_READERS:
        if found := read(content, origin, request):
            return found
    return read_table(content, origin, request)


def _binary_reader(data: bytes) -> tuple[BinaryReader, str] | None:
    """Choose the reader of a binary format, with what to say if the file is damaged."""
    if data.startswith(_NPY):
        return read_npy, _DAMAGED_NPY
    if is_hdf5(data):
        return read_hdf5, "HDF5 file; save it again"
    if is_classic_netcdf(data):
        return read_netcdf, "netCDF file; save it again"
    if medical.is_nrrd(data):
        return medical.read_nrrd, _DAMAGED_SCAN.format("NRRD")
    if medical.is_nifti(data):
        return medical.read_nifti, _DAMAGED_SCAN.format("NIfTI")
    if medical.is_metaimage(data):
        return medical.read_metaimage, _DAMAGED_SCAN.format("MetaImage")
    if is_matlab(data):
        return read_matlab, "MATLAB file; save it again with -v7"
    if is_image(data):
        return read_image, DAMAGED
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _read_archive, "xlsx workbook or .npz archive; save it again, or as CSV"
    return None


def _read_binary(
    read: Callable[[Data, str, Request], Found],
    kind: str,
    data: Data,
    origin: str,
    request: Request,
) -> Found:
    with text.blamed_on(origin, kind):
        return read(data, origin, request)


def _read_archive(data: bytes, origin: str, request: Request) -> Found:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        is_npz = all(name.endswith(".npy") for name in names)
        if not is_npz:
            refuse_unless_xlsx(archive, origin)
        size = sum(member.file_size for member in archive.infolist())
        text.check_size(size, f"{origin}, unpacked,", is_parsed=not is_npz)
        if is_npz:
            return read_npz(archive, origin, request)
    from patchsweep.inputs.formats.workbook import read_workbook  # openpyxl is slow to load.

    return read_workbook(data, origin, request)


def refuse_if_known(data: bytes, origin: str) -> None:
    head = data[:8192]
    if origin.lower().endswith(".pfb"):  # It has no signature.
        raise InputError(f"{origin} is a binary ParFlow grid; save it with `pfsave -sa`")
    for signature, (kind, mend) in _SIGNATURES.items():
        if re.match(signature, head, re.S):
            raise InputError(f"{origin} is {kind}; {mend}")
    length = int.from_bytes(head[:4], "little")
    if 0 < length <= len(data) - 8 and data[length + 4 : length + 8] == head[:4]:
        raise InputError(f"{origin} is an unformatted Fortran file; write the values as text")


def refuse_unless_xlsx(archive: ZipFile, origin: str) -> None:
    names = archive.namelist()
    if book := next((name for name in names if re.fullmatch(r"xl/workbook\d*\.xml", name)), None):
        with archive.open(book) as file:
            if b"purl.oclc.org/ooxml" not in file.read(4096):
                return
        raise InputError(f"{origin} is a Strict OOXML workbook; {_AS_XLSX}")
    kind, mend = next((_MEMBERS[x] for x in names if x in _MEMBERS), ("a zip archive", _UNPACK))
    raise InputError(f"{origin} is {kind}; {mend}")
