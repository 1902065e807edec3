"""Writes a sweep's tables as a stream, a few cases at a time."""

from collections.abc import Iterable, Iterator
from contextlib import closing

from patchsweep.progress import progress
from patchsweep.report.folder import Stage
from patchsweep.report.spreadsheet import warn_if_too_long, with_decimal_commas, write_table
from patchsweep.report.sweep.tables.averages import AVERAGE_COLUMNS, Average, Averages
from patchsweep.report.sweep.tables.cases import CASE_COLUMNS, ERROR_COLUMNS, case_rows
from patchsweep.report.sweep.tables.materials import (
    MATERIAL_COLUMNS,
    MaterialRow,
    material_row,
    named_record,
)
from patchsweep.sweep.execute.pool import local_pool
from patchsweep.sweep.execute.runner import Resources
from patchsweep.sweep.store.ledger import Ledger

_CHUNK_BYTES = 2**19
_MICROSECONDS_PER_ROW = 4


def write_case_tables(
    stage: Stage, ledger: Ledger, resources: Resources, decimal_comma: bool
) -> list[Average]:
    """errors.csv, cases.csv, exact.jsonl and averages.csv."""
    grid = ledger.part.grid
    averages = Averages(grid.periods_by_buffer)
    localised = with_decimal_commas if decimal_comma else bytes
    rows = sum((K // 2 + 1) * count for K, count in ledger.done_by_period().items())
    warn_if_too_long("errors.csv", rows)
    warn_if_too_long("cases.csv", ledger.done)
    # Printing doubles costs as much as solving does, so workers share that too.
    cost = rows * _MICROSECONDS_PER_ROW
    pool = local_pool(min(resources.workers(cost), 1 + rows // 50_000))
    with (
        stage("errors.csv").open("wb") as errors,
        stage("cases.csv").open("wb") as cases,
        stage("exact.jsonl").open("wb") as exact,
        progress("Writing", ledger.done, "cases") as advance,
        closing(pool.map(case_rows, _chunks(ledger.records()), ordered=True)) as chunks,
    ):
        errors.write(localised(f"{ERROR_COLUMNS}\n".encode()))
        cases.write(localised(f"{CASE_COLUMNS}\n".encode()))
        for chunk in chunks:
            errors.write(localised(chunk.errors))
            cases.write(localised(chunk.cases))
            exact.write(chunk.exact)
            for error in chunk.delta_d0:
                averages.add(*error)
            advance(len(chunk.delta_d0))
    points = list(averages.rows())
    write_table(stage("averages.csv"), AVERAGE_COLUMNS, points, decimal_comma)
    return points


def write_material_tables(
    stage: Stage, ledgers: dict[str, Ledger], decimal_comma: bool
) -> list[MaterialRow]:
    """materials.csv and materials.jsonl."""
    rows = []
    with stage("materials.jsonl").open("wb") as exact:
        for name, ledger in ledgers.items():
            for record in ledger.records():
                exact.write(named_record(name, record))
                rows.append(material_row(name, record))
    accented = not "".join(ledgers).isascii()
    write_table(stage("materials.csv"), MATERIAL_COLUMNS, rows, decimal_comma, accented)
    return rows


def _chunks(records: Iterable[bytes]) -> Iterator[list[bytes]]:
    chunk, size = [], 0
    for record in records:
        chunk.append(record)
        size += len(record)
        if size >= _CHUNK_BYTES:
            yield chunk
            chunk, size = [], 0
    if chunk:
        yield chunk
