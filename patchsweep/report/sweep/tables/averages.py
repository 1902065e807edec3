"""averages.csv: |Delta d_0| averaged exactly over periods, as in the paper's two figures."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from flint import fmpq

from patchsweep.inputs.numbers import to_float
from patchsweep.model.couplings.buffer import Buffered
from patchsweep.solvers.records import Case

AVERAGE_COLUMNS = "periods,ensemble,n,b,scaled_buffer,count,mean_abs_delta_d0,best,complete"


class Average(NamedTuple):
    """`complete` is 1 if no period is missing. Only a wholly complete curve has a `best`."""

    periods: str
    ensemble: str
    n: int
    b: int
    scaled_buffer: float
    periods_averaged: int
    mean_abs_delta_d0: float
    best: int
    complete: int


class Averages:
    def __init__(self, periods_by_buffer: Callable[[int], Mapping[int, Sequence[int]]]) -> None:
        self._periods_by_buffer = periods_by_buffer
        self._curves: dict[tuple[str, str, int], dict[int, tuple[fmpq, int]]] = defaultdict(dict)

    def add(self, case: Case, numerator: int, denominator: int) -> None:
        error = fmpq(numerator, denominator)
        for periods in ("all", "fitting") if case.n >= case.K else ("all",):
            curve = self._curves[periods, case.ensemble, case.n]
            total, count = curve.get(case.b, (0, 0))
            curve[case.b] = error + total, count + 1

    def rows(self) -> Iterator[Average]:
        for (periods, ensemble, n), curve in sorted(self._curves.items()):
            expected = {
                b: len(Ks) if periods == "all" else bisect_right(Ks, n)
                for b, Ks in self._periods_by_buffer(n).items()
            }
            is_whole = sum(count for _, count in curve.values()) == sum(expected.values())
            least = min(total / count for total, count in curve.values())
            for b, (total, count) in sorted(curve.items()):
                mean, scaled = total / count, Buffered(n, b).scaled_buffer
                best, complete = int(is_whole and mean == least), int(count == expected[b])
                yield Average(
                    periods, ensemble, n, b, scaled, count, to_float(mean), best, complete
                )
