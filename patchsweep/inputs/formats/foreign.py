"""Formats that are recognised only so that the refusal can name them."""

import re
from zipfile import ZipFile

from patchsweep.errors import InputError

_EXPORT = "export the values as CSV or .npy"
_UNPACK = "unpack it, and give the file inside"
_AS_XLSX = "save it as an ordinary xlsx workbook, or as CSV"

_SIGNATURES = {
    rb"\xd0\xcf\x11\xe0": ("an old xls or a protected workbook", _AS_XLSX),
    rb"MATLAB 7\.3|MATLAB.{118}\0\x02IM": ("a MATLAB v7.3 file, which is HDF5", "save it with -v7"),
    rb"(?:.{512})?\x89HDF": ("an HDF5 or netCDF-4 file", f"{_EXPORT}, or save it with -v7"),
    rb"Octave-1-[LB]": ("in Octave's binary format", "save it with -v7 or -text"),
    rb"CDF[\x01\x02\x05]": ("a netCDF file", _EXPORT),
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
    rb"GIF8[79]a|BM.{4}\0{4}|RIFF.{4}WEBP": ("a GIF, BMP or WebP image", "save it as PNG"),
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


def refuse_if_known(data: bytes, origin: str) -> None:
    head = data[:1024]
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
