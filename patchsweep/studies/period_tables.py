"""The tables of a study of periods, written as a stream, a few cases at a time.

Each number is one quotient of Python integers, which Python rounds to the nearest double. The work
goes a column at a time, so that its loops run in C.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from functools import lru_cache, partial
from itertools import chain, groupby, repeat
from math import sqrt
from operator import itemgetter, mul, sub, truediv
from typing import Any, NamedTuple, cast

import orjson
from flint import fmpq, fmpz

from patchsweep.exact.coefficients import ByLag, Coefficients
from patchsweep.patches.exact_geometry import scatter
from patchsweep.patches.geometry import Geometry
from patchsweep.progress import progress
from patchsweep.report.folder import Marks, table_mark
from patchsweep.report.spreadsheet import (
    number_cells,
    number_text,
    warn_if_too_long,
    with_decimal_commas,
)
from patchsweep.series.power import to_float
from patchsweep.studies.averages import Averages
from patchsweep.studies.exact_study import PeriodicStudy
from patchsweep.studies.grid import code_of, patch_in
from patchsweep.studies.study import Writer
from patchsweep.sweep.ledger import Ledger
from patchsweep.sweep.pool import local_pool
from patchsweep.sweep.study import json_line

ERROR_COLUMNS = "K,n,b,ensemble,lag,d_lattice,d_patch,delta_d,f_lattice,f_patch,delta_f,f_error"
CASE_COLUMNS = "K,n,b,ensemble,scaled_buffer,geometry,max_abs_delta_d,max_abs_f_error,drift"
AVERAGE_COLUMNS = "periods,ensemble,n,b,scaled_buffer,count,mean_abs_delta_d0,best,complete"
# A table is known by the columns that every release has written.
TABLES: Marks = {
    **table_mark("errors.csv", ERROR_COLUMNS),
    **table_mark("cases.csv", CASE_COLUMNS),
    **table_mark("averages.csv", AVERAGE_COLUMNS),
    "exact.jsonl": rb'\A\{"K": \d+, "n": [\d.]+, "b": \w+, "ensemble": ',
}

_CHUNK_BYTES = 2**19
_MICROSECONDS_PER_ROW = 3


def write_period_tables(
    ledgers: Sequence[Ledger], lattices: Sequence[Callable[[int], Coefficients]], writer: Writer
) -> None:
    """Write the tables of the periods, one velocity after another.

    For each ledger, `lattices` has a function from a period to the lattice's coefficients.
    """
    studies = [cast(PeriodicStudy, ledger.study) for ledger in ledgers]
    averages, has_velocity = list(map(Averages, studies)), studies[0].velocity is not None
    localised = with_decimal_commas if writer.decimal_comma else bytes
    done = sum(ledger.done for ledger in ledgers)
    rows = sum((K // 2 + 1) * count for x in ledgers for K, count in x.done_by_member().items())
    warn_if_too_long("errors.csv", rows)
    warn_if_too_long("cases.csv", done)

    def header(columns: str, of_c: str) -> str:
        return f"{columns},coupling,width" + (f",{of_c},velocity" if has_velocity else "")

    # Printing doubles costs as much as solving does, so workers share that too.
    cost = rows * _MICROSECONDS_PER_ROW
    pool = local_pool(min(writer.resources.workers(cost), 1 + rows // 50_000))
    with (
        writer.stage("errors.csv").open("wb") as errors,
        writer.stage("cases.csv").open("wb") as cases,
        writer.stage("exact.jsonl").open("wb") as exact,
        progress("Writing", done, "cases") as advance,
    ):
        errors.write(localised(f"{header(ERROR_COLUMNS, 'c_patch')}\n".encode()))
        cases.write(localised(f"{header(f'{CASE_COLUMNS},scatter', 'max_abs_c')}\n".encode()))
        for ledger, study, lattice, sums in zip(ledgers, studies, lattices, averages, strict=True):
            write = partial(case_rows, lattice, study.velocity)
            with closing(pool.map(write, _chunks(ledger.records()), ordered=True)) as chunks:
                for chunk in chunks:
                    errors.write(localised(chunk.errors))
                    cases.write(localised(chunk.cases))
                    exact.write(chunk.exact)
                    for error in chunk.at_lag_0:
                        sums.add(*error)
                    advance(len(chunk.at_lag_0))
        every = chain.from_iterable(sums.rows() for sums in averages)
        writer.table("averages.csv", header(AVERAGE_COLUMNS, "mean_abs_c0"), every)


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


class Rows(NamedTuple):
    """The text of some cases in three files."""

    errors: bytes
    cases: bytes
    exact: bytes
    #: For each case: K, the patch's code, the numerator and denominator of |Delta d_0|, and c_0.
    at_lag_0: list[tuple[int, int, int, int, str | None]]


def case_rows(
    lattice_of: Callable[[int], Coefficients], velocity: fmpq | None, lines: Sequence[bytes]
) -> Rows:
    """Write the rows of some cases, whose records are in order of K."""
    records = list(map(orjson.loads, lines))
    errors: list[bytes] = []
    cases: list[str] = []
    at_lag_0 = []
    for K, alike in groupby(records, key=itemgetter("K")):
        solved, lattice, lags = list(alike), lattice_of(K), K // 2 + 1
        d, f = _Comparison.of(lattice.d, solved, "d"), _Comparison.of(lattice.f, solved, "f")
        delta_d, f_error = d.relative_errors(), f.errors()
        heads, tails = [], []
        for first, record in zip(range(0, len(delta_d), lags), solved, strict=True):
            geometry, ensemble = patch = patch_in(record)
            name, scaled = _geometry_cells(geometry)
            worst = (max(map(abs, column[first : first + lags])) for column in (delta_d, f_error))
            if velocity:
                spread = sqrt(_as_float(record.pop("variance")))
            else:
                spread = scatter(geometry, ensemble, K)
            sizes = ",".join(map(number_text, (*worst, _as_float(record["drift"]), spread)))
            head, tail = f"{K},{name},{ensemble}", f"{geometry.coupling},{geometry.width}"
            heads += [head.encode()] * lags
            if velocity is None:
                tails += [f"{tail}\n".encode()] * lags
            else:
                c = list(map(_as_float, record.setdefault("c", ["0"] * lags)))
                end = number_text(to_float(velocity))
                tails += [f"{tail},{number_text(value)},{end}\n".encode() for value in c]
                tail += f",{number_text(max(map(abs, c)))},{end}"
            cases.append(f"{head},{scaled},{geometry.kind(K)},{sizes},{tail}\n")
            c0 = None if velocity is None else record["c"][0]
            at_lag_0.append((K, code_of(patch), abs(d.gap[first]), d.scale[first], c0))
        columns = (
            [b"%d" % lag for lag in range(lags)] * len(solved),
            *d.cells(delta_d),
            *f.cells(f.relative_errors()),
            number_cells(f_error),
        )
        errors += map(b",".join, zip(heads, *columns, tails, strict=True))
    exact = map(partial(_exact_line, velocity), lines, records)
    return Rows(b"".join(errors), "".join(cases).encode(), b"".join(exact), at_lag_0)


def _exact_line(velocity: fmpq | None, line: bytes, record: dict[str, Any]) -> bytes:
    """Return a case's line of exact.jsonl, which is usually the cache's own."""
    if velocity is None:
        return line if "coupling" in record else json_line(record | patch_in(record).fields)
    c = record.pop("c")
    return json_line(record | patch_in(record).fields | {"c": c, "velocity": str(velocity)})


class _Comparison(NamedTuple):
    """The lattice's A/B beside the patch's p/q, for every lag of some cases of one period."""

    lattice: ByLag
    p: list[int]
    q: list[int]
    #: A q, and A q - p B.
    scale: list[int]
    gap: list[int]

    @classmethod
    def of(cls, lattice: ByLag, solved: list[dict[str, Any]], key: str) -> _Comparison:
        integers = _integers(chain.from_iterable(map(itemgetter(key), solved)))
        p, q = integers[::2], integers[1::2]
        scale = list(map(mul, lattice.numerators * len(solved), q))
        return cls(lattice, p, q, scale, list(map(sub, scale, _times(p, lattice.denominator))))

    def errors(self) -> list[float]:
        return list(map(truediv, self.gap, _times(self.q, self.lattice.denominator)))

    def relative_errors(self) -> list[float]:
        """Return the relative errors, which are NaN where the lattice's value is zero."""
        if all(self.lattice.numerators):
            return list(map(truediv, self.gap, self.scale))
        pairs = zip(self.gap, self.scale, strict=True)
        return [gap / scale if scale else float("nan") for gap, scale in pairs]

    def cells(self, errors: list[float]) -> tuple[list[bytes], ...]:
        numerators, denominator = self.lattice
        lattice = number_cells([numerator / denominator for numerator in numerators])
        patch = number_cells(list(map(truediv, self.p, self.q)))
        return lattice * (len(patch) // len(lattice)), patch, number_cells(errors)


@lru_cache(2**12)
def _geometry_cells(geometry: Geometry) -> tuple[str, str]:
    """Write the two cells n and b, and the cell of the scaled buffer."""
    n, b, scaled = map(number_text, (geometry.n, geometry.b, geometry.scaled_buffer))
    return f"{n},{b}", scaled


def _integers(fractions: Iterable[str]) -> list[int]:
    """Read fractions as their numerators and denominators in turn."""
    text = "/".join([text if "/" in text else f"{text}/1" for text in fractions])
    try:
        return list(map(int, text.split("/")))
    except ValueError:  # Python reads at most 4,300 digits.
        return [int(fmpz(digits)) for digits in text.split("/")]


@lru_cache(1)  # The drift is nearly always zero.
def _as_float(fraction: str) -> float:
    numerator, denominator = _integers([fraction])
    return numerator / denominator


def _times(numbers: list[int], factor: int) -> Iterator[int]:
    return map(mul, numbers, repeat(factor))
