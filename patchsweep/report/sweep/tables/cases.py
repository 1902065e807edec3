"""The rows of errors.csv and cases.csv.

Each number is one quotient of Python integers, which Python rounds to the nearest double. The
work goes a column at a time, so that its loops run in C.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain, groupby, repeat
from operator import itemgetter, mul, sub, truediv
from typing import Any, NamedTuple

import orjson

from patchsweep.model.coefficients import ByLag, lattice_coefficients
from patchsweep.model.couplings import COUPLINGS
from patchsweep.model.ensemble import Ensemble
from patchsweep.model.geometry import Geometry
from patchsweep.model.scatter import scatter
from patchsweep.report.spreadsheet import number_cells, number_text
from patchsweep.report.sweep.tables.averages import Key
from patchsweep.report.sweep.tables.records import completed

ERROR_COLUMNS = "K,n,b,ensemble,lag,d_lattice,d_patch,delta_d,f_lattice,f_patch,delta_f,f_error"
CASE_COLUMNS = "K,n,b,ensemble,scaled_buffer,geometry,max_abs_delta_d,max_abs_f_error,drift"


class Rows(NamedTuple):
    """Text for three files, and each case's exact |Delta d_0| as numerator and denominator."""

    errors: bytes
    cases: bytes
    exact: bytes
    delta_d0: list[tuple[int, Key, int, int]]


def case_rows(records: Sequence[bytes]) -> Rows:
    exact = list(map(completed, records))
    errors: list[bytes] = []
    cases: list[str] = []
    delta_d0 = []
    for K, alike in groupby(map(orjson.loads, exact), key=itemgetter("K")):
        solved, lattice, lags = list(alike), lattice_coefficients(K), K // 2 + 1
        d, f = _Comparison.of(lattice.d, solved, "d"), _Comparison.of(lattice.f, solved, "f")
        delta_d, f_error = d.relative_errors(), f.errors()
        heads, tails = [], []
        for first, case in zip(range(0, len(delta_d), lags), solved, strict=True):
            _, _, b, ensemble, _, _, drift, coupling, width = case.values()
            geometry, name, scaled = _described(coupling, width, b)
            worst = (max(map(abs, column[first : first + lags])) for column in (delta_d, f_error))
            sizes = *worst, _size(drift), scatter(geometry, Ensemble(ensemble), K)
            head, tail = f"{K},{name},{ensemble}", f"{coupling},{width}\n"
            cases.append(
                f"{head},{scaled},{geometry.kind(K)},{','.join(map(number_text, sizes))},{tail}"
            )
            heads += [head.encode()] * lags
            tails += [tail.encode()] * lags
            delta_d0.append((K, (ensemble, width, coupling, b), abs(d.gap[first]), d.scale[first]))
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
    def of(cls, lattice: ByLag, solved: list[dict[str, Any]], key: str) -> "_Comparison":
        integers = _integers(chain.from_iterable(map(itemgetter(key), solved)))
        p, q = integers[::2], integers[1::2]
        scale = list(map(mul, lattice.numerators * len(solved), q))
        return cls(lattice, p, q, scale, list(map(sub, scale, _times(p, lattice.denominator))))

    def errors(self) -> list[float]:
        return list(map(truediv, self.gap, _times(self.q, self.lattice.denominator)))

    def relative_errors(self) -> list[float]:
        """NaN where the lattice's value is zero."""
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
def _described(coupling: str, width: int, b: int | None) -> tuple[Geometry, str, str]:
    """The geometry, its cells n and b, and its scaled buffer."""
    geometry = COUPLINGS[coupling].of(width, b)
    n, buffer, scaled = map(number_text, (geometry.n, b, geometry.scaled_buffer))
    return geometry, f"{n},{buffer}", scaled


def _integers(fractions: Iterable[str]) -> list[int]:
    """Numerators and denominators in turn. Unlike orjson, json reads whole numbers of any size."""
    text = "/".join([text if "/" in text else f"{text}/1" for text in fractions])
    integers: list[int] = json.loads(f"[{text.replace('/', ',')}]")
    return integers


@lru_cache(1)  # It is nearly always zero.
def _size(fraction: str) -> float:
    numerator, denominator = _integers([fraction])
    return numerator / denominator


def _times(numbers: list[int], factor: int) -> Iterator[int]:
    return map(mul, numbers, repeat(factor))
