"""The tables of a study of periods, written as a stream, a few cases at a time.

Each number is one quotient of Python integers, which Python rounds to the nearest double. The work
goes a column at a time, so that its loops run in C.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from functools import lru_cache
from itertools import chain, groupby, repeat
from operator import itemgetter, mul, sub, truediv
from typing import Any, NamedTuple

import orjson
from flint import fmpq

from patchsweep.couplings import COUPLINGS
from patchsweep.exact.coefficients import ByLag, lattice_coefficients
from patchsweep.patches.exact_geometry import scatter
from patchsweep.patches.geometry import Ensemble, Geometry, Patch
from patchsweep.progress import progress
from patchsweep.report.folder import Marks, table_mark
from patchsweep.report.spreadsheet import (
    number_cells,
    number_text,
    warn_if_too_long,
    with_decimal_commas,
)
from patchsweep.series.power import to_float
from patchsweep.studies.exact_study import PeriodicStudy
from patchsweep.studies.grid import code_of, patch_in, patch_of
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


def write_period_tables(ledger: Ledger, writer: Writer) -> None:
    assert isinstance(ledger.study, PeriodicStudy)
    averages = Averages(ledger.study)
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
        writer.table("averages.csv", f"{AVERAGE_COLUMNS},coupling,width", averages.rows())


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
    #: For each case: K, the patch's code, and the numerator and denominator of |Delta d_0|.
    delta_d0: list[tuple[int, int, int, int]]


def case_rows(lines: Sequence[bytes]) -> Rows:
    """Write the rows of some cases, whose records are in order of K."""
    records = list(map(orjson.loads, lines))
    exact = [
        line if "coupling" in record else json_line(record | patch_in(record).fields)
        for line, record in zip(lines, records, strict=True)
    ]
    errors: list[bytes] = []
    cases: list[str] = []
    delta_d0 = []
    for K, alike in groupby(records, key=itemgetter("K")):
        solved, lattice, lags = list(alike), lattice_coefficients(K), K // 2 + 1
        d, f = _Comparison.of(lattice.d, solved, "d"), _Comparison.of(lattice.f, solved, "f")
        delta_d, f_error = d.relative_errors(), f.errors()
        heads, tails = [], []
        for first, record in zip(range(0, len(delta_d), lags), solved, strict=True):
            geometry, ensemble = patch = patch_in(record)
            name, scaled = _geometry_cells(geometry)
            worst = (max(map(abs, column[first : first + lags])) for column in (delta_d, f_error))
            sizes = *worst, _as_float(record["drift"]), scatter(geometry, ensemble, K)
            head, tail = f"{K},{name},{ensemble}", f"{geometry.coupling},{geometry.width}\n"
            cases.append(
                f"{head},{scaled},{geometry.kind(K)},{','.join(map(number_text, sizes))},{tail}"
            )
            heads += [head.encode()] * lags
            tails += [tail.encode()] * lags
            delta_d0.append((K, code_of(patch), abs(d.gap[first]), d.scale[first]))
        columns = (
            [b"%d" % lag for lag in range(lags)] * len(solved),
            *d.cells(delta_d),
            *f.cells(f.relative_errors()),
            number_cells(f_error),
        )
        errors += map(b",".join, zip(heads, *columns, tails, strict=True))
    return Rows(b"".join(errors), "".join(cases).encode(), b"".join(exact), delta_d0)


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
    return list(map(int, text.split("/")))


@lru_cache(1)  # The drift is nearly always zero.
def _as_float(fraction: str) -> float:
    numerator, denominator = _integers([fraction])
    return numerator / denominator


def _times(numbers: list[int], factor: int) -> Iterator[int]:
    return map(mul, numbers, repeat(factor))


class Averages:
    """|Delta d_0| averaged exactly over the periods, as in the paper's two figures."""

    def __init__(self, study: PeriodicStudy) -> None:
        self._study = study
        #: By "all" or "fitting" periods and a patch's code: the sum of the errors, and how many.
        self._sums: dict[tuple[str, int], tuple[fmpq, int]] = {}

    def add(self, K: int, code: int, numerator: int, denominator: int) -> None:
        error = fmpq(numerator, denominator)
        for periods in ("all", "fitting") if patch_of(code).geometry.n >= K else ("all",):
            total, count = self._sums.get((periods, code), (0, 0))
            self._sums[periods, code] = error + total, count + 1

    def rows(self) -> Iterator[list[str | float | None]]:
        """Yield the rows of averages.csv. Only a curve that lacks no case has a best point."""
        curves: dict[tuple[str, Ensemble, int, str], dict[int | None, tuple[fmpq, int]]] = {}
        for (periods, code), found in self._sums.items():
            geometry, ensemble = patch_of(code)
            key = periods, ensemble, geometry.width, geometry.coupling
            curves.setdefault(key, {})[geometry.b] = found
        for (periods, ensemble, width, coupling), curve in sorted(curves.items()):
            kind, expected = COUPLINGS[coupling], {}
            for b in self._study.grid.buffers(kind, width):
                Ks = self._study.periods(Patch(kind.of(width, b), ensemble))
                expected[b] = len(Ks) if periods == "all" else bisect_right(Ks, (width - 1) / 2)
            is_whole = sum(count for _, count in curve.values()) == sum(expected.values())
            least = min(total / count for total, count in curve.values())
            for b in filter(curve.__contains__, expected):
                (total, count), geometry = curve[b], kind.of(width, b)
                mean, place = total / count, (geometry.n, b, geometry.scaled_buffer)
                marks = int(is_whole and mean == least), int(count == expected[b])
                yield [periods, ensemble, *place, count, to_float(mean), *marks, coupling, width]
