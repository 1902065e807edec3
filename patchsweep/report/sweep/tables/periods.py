"""Writes the tables of a study of periods as a stream, a few cases at a time."""

from collections.abc import Iterable, Iterator
from contextlib import closing

from patchsweep.progress import progress
from patchsweep.report.folder import Marks, table_mark
from patchsweep.report.spreadsheet import warn_if_too_long, with_decimal_commas
from patchsweep.report.sweep.output import Writer
from patchsweep.report.sweep.tables.averages import FIRST_COLUMNS, Averages
from patchsweep.report.sweep.tables.cases import CASE_COLUMNS, ERROR_COLUMNS, case_rows
from patchsweep.sweep.execute.pool import local_pool
from patchsweep.sweep.store.ledger import Ledger

# A table is known by the columns that every release has written.
TABLES: Marks = {
    **table_mark("errors.csv", ERROR_COLUMNS),
    **table_mark("cases.csv", CASE_COLUMNS),
    **table_mark("averages.csv", FIRST_COLUMNS),
    "exact.jsonl": rb'\A\{"K": \d+, "n": [\d.]+, "b": \w+, "ensemble": ',
}

_CHUNK_BYTES = 2**19
_MICROSECONDS_PER_ROW = 3


def write_period_tables(ledger: Ledger, averages: Averages, writer: Writer) -> None:
    localised = with_decimal_commas if writer.decimal_comma else bytes
    rows = sum((K // 2 + 1) * count for K, count in ledger.done_by_member().items())
    warn_if_too_long("errors.csv", rows)
    warn_if_too_long("cases.csv", ledger.done)
    # Printing doubles costs as much as solving does, so workers share that too.
    cost = rows * _MICROSECONDS_PER_ROW
    pool = local_pool(min(writer.resources.workers(cost), 1 + rows // 50_000))
    with (
        writer.stage("errors.csv").open("wb") as errors,
        writer.stage("cases.csv").open("wb") as cases,
        writer.stage("exact.jsonl").open("wb") as exact,
        progress("Writing", ledger.done, "cases") as advance,
        closing(pool.map(case_rows, _chunks(ledger.records()), ordered=True)) as chunks,
    ):
        errors.write(localised(f"{ERROR_COLUMNS},coupling,width\n".encode()))
        cases.write(localised(f"{CASE_COLUMNS},scatter,coupling,width\n".encode()))
        for chunk in chunks:
            errors.write(localised(chunk.errors))
            cases.write(localised(chunk.cases))
            exact.write(chunk.exact)
            for error in chunk.delta_d0:
                averages.add(*error)
            advance(len(chunk.delta_d0))
        writer.table("averages.csv", f"{FIRST_COLUMNS},coupling,width", averages.rows())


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
