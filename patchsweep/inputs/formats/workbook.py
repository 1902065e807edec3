"""xlsx workbooks: the sheet that holds the values, as cells of text."""

import io
import re
import zipfile
from dataclasses import replace
from typing import Any

import openpyxl

from patchsweep.errors import InputError, log
from patchsweep.inputs.request import Request
from patchsweep.inputs.table.cells import COMMENT, is_formula, is_number
from patchsweep.inputs.table.layout import read_sheet
from patchsweep.inputs.table.sheet import Row, Sheet
from patchsweep.inputs.values.found import Found
from patchsweep.inputs.values.named import listed

_AGGREGATE = re.compile(
    r"=(?:_xlfn\.)?(?:SUM|AVERAGE|GEOMEAN|HARMEAN|MEDIAN|MIN|MAX|STDEV|VAR|COUNT|SUBTOTAL)[\w.]*"
    r"\((?:\d+,)?(?:\$?([A-Z]+)\$?(\d+):\$?\1\$?(\d+)|\w*\[[^\]]+\])\)"
)


def read_workbook(data: bytes, origin: str, request: Request) -> Found:
    sheets, hidden = _sheets(data, origin)
    filled = {title: sheet for title, sheet in sheets.items() if _holds_values(sheet)}
    if not filled:
        raise InputError(f"{origin} holds no numbers; put the values in a column")
    visible = [title for title in filled if title not in hidden]
    named = [title for title, x in filled.items() if any(map(request.choice.columns_in, x.rows))]
    # A sheet is chosen by its title, alone or as TITLE:COLUMN.
    asked = request.column or ""
    title, _, column = (asked, "", "") if asked in filled else asked.partition(":")
    if title in filled and not named and not asked.isdigit():
        return read_sheet(filled[title], replace(request, column=column or None))
    candidates = [title for title in named if title in visible]
    candidates = candidates or (named if asked else []) or visible or named or list(filled)
    if len(candidates) > 1:
        raise InputError(
            f"{origin}: {len(candidates)} sheets could hold the values ({listed(candidates)}); "
            f"give {request.choice.option} a sheet's title, or TITLE:COLUMN"
        )
    if candidates[0] in hidden:
        log.warning(f"{filled[candidates[0]].name} is hidden, but no other has the values")
    return read_sheet(filled[candidates[0]], request)


def _holds_values(sheet: Sheet) -> bool:
    return any(is_number(cell) or is_formula(cell) for row in sheet.rows for cell in row.cells)


def _sheets(data: bytes, origin: str) -> tuple[dict[str, Sheet], set[str]]:
    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
        for computed in (True, False)
    )
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        books = [archive.read(x) for x in archive.namelist() if x.startswith("xl/workbook")]
    is_stale = any(re.search(rb'fullCalcOnLoad="(?:1|true)"', book) for book in books)
    sheets = {
        computed.title: _sheet(computed, written, f"{origin}, sheet {computed.title!r}", is_stale)
        for computed, written in zip(values.worksheets, formulas.worksheets, strict=True)
    }
    return sheets, {sheet.title for sheet in values.worksheets if sheet.sheet_state != "visible"}


def _sheet(computed: Any, written: Any, name: str, is_stale: bool) -> Sheet:
    computed.reset_dimensions()  # Some programs record the wrong extent.
    written.reset_dimensions()
    table, summaries = [], {}
    formulas: dict[int, list[tuple[list[str], str]]] = {}
    for line, pair in enumerate(zip(computed.rows, written.rows, strict=True), start=1):
        cells: list[str] = []
        for column, (result, source) in enumerate(zip(*pair, strict=True)):
            cells.append("" if result.value is None else str(result.value).strip())
            if source.data_type != "f":
                continue
            formula = str(getattr(source.value, "text", source.value))
            formula = formula if is_formula(formula) else "=(shared formula)"
            # A result that is empty text was saved; no result at all must not pass for one.
            if result.value is None and result.data_type != "str":
                cells[-1] = formula
            formulas.setdefault(column, []).append((cells, formula))
            if _sums_up_its_column(formula, source):
                summaries[line, column] = formula
        table.append(Row(line, cells))
    for column, entries in formulas.items():
        # XlsxWriter saves 0 for every formula, and asks for them to be computed on opening.
        if all(cells[column] == "0" for cells, _ in entries) and (is_stale or len(entries) > 2):
            for cells, formula in entries:
                cells[column] = formula
    rows, comments = [], []
    for line, cells, _ in table:
        if cells and (mark := COMMENT.match(cells[0])):
            comments.append(Row(line, [cells[0][mark.end() :].strip(), *cells[1:]]))
        elif any(cells):
            rows.append(Row(line, cells))
    return Sheet(name, rows, comments, delimiter=None, summaries=summaries)


def _sums_up_its_column(formula: str, cell: Any) -> bool:
    match = _AGGREGATE.fullmatch(formula)
    if match is None or match[1] is None:
        return match is not None and "@" not in formula and "SUBTOTAL" in formula
    return bool(match[1] == cell.column_letter and int(match[2]) < int(match[3]) < cell.row)
