"""The sheets of an xlsx workbook, as cells of text."""

import io
import warnings
import zipfile

import openpyxl

from patchsweep.errors import InputError
from patchsweep.inputs.table.cells import COMMENT
from patchsweep.inputs.table.sheet import Row, Sheet
from patchsweep.inputs.text import MAX_BYTES


def read_workbook(data: bytes, name: str) -> list[Sheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked <= MAX_BYTES:
            with warnings.catch_warnings(action="ignore"):  # These concern styles, not values.
                return _sheets(data, name)
    except Exception as error:  # openpyxl raises many kinds for a damaged or foreign archive.
        raise InputError(
            f"{name} is not a readable xlsx workbook; save it as xlsx or CSV"
        ) from error
    raise InputError(
        f"{name} unpacks to more than the limit of {MAX_BYTES >> 20} MB; save the column as CSV"
    )


def _sheets(data: bytes, name: str) -> list[Sheet]:
    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
        for computed in (True, False)
    )
    sheets = []
    for computed, written in zip(values.worksheets, formulas.worksheets, strict=True):
        computed.reset_dimensions()  # Some programs record the wrong extent.
        written.reset_dimensions()
        rows, comments = [], []
        for line, pair in enumerate(zip(computed.values, written.values, strict=True), start=1):
            # A formula that was never computed must not pass for an empty row.
            filled = [
                formula if value is None else value for value, formula in zip(*pair, strict=True)
            ]
            cells = ["" if cell is None else str(cell).strip() for cell in filled]
            if cells and (mark := COMMENT.match(cells[0])):
                comments.append(Row(line, [cells[0][mark.end() :].strip(), *cells[1:]]))
            elif any(cells):
                rows.append(Row(line, cells))
        sheets.append(Sheet(f"{name}, sheet {computed.title!r}", rows, comments, delimiter=None))
    return sheets
