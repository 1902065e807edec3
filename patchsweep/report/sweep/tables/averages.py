"""averages.csv: |Delta d_0| averaged exactly over periods, as in the paper's two figures."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

from flint import fmpq

from patchsweep.inputs.numbers import to_float
from patchsweep.model.couplings import COUPLINGS
from patchsweep.model.ensemble import Ensemble
from patchsweep.model.geometry import Geometry

FIRST_COLUMNS = "periods,ensemble,n,b,scaled_buffer,count,mean_abs_delta_d0,best,complete"

#: A record's ensemble, width, coupling and b.
Key: TypeAlias = tuple[str, int, str, int | None]


class Averages:
    """`buffers` and `periods` say what the sweep asks for, so that a gap in a curve is seen."""

    def __init__(
        self,
        buffers: Callable[[type[Geometry], int], Sequence[int | None]],
        periods: Callable[[Geometry, Ensemble], Sequence[int]],
    ) -> None:
        self._buffers, self._periods = buffers, periods
        self._curves: dict[tuple[str, str, int, str], dict[int | None, tuple[fmpq, int]]]
        self._curves = defaultdict(dict)

    def add(self, K: int, key: Key, numerator: int, denominator: int) -> None:
        (ensemble, width, coupling, b), error = key, fmpq(numerator, denominator)
        for periods in ("all", "fitting") if width > 2 * K else ("all",):
            curve = self._curves[periods, ensemble, width, coupling]
            total, count = curve.get(b, (0, 0))
            curve[b] = error + total, count + 1

    def rows(self) -> Iterator[list[str | float | None]]:
        """Only a wholly complete curve has a best point."""
        for (periods, ensemble, width, coupling), curve in sorted(self._curves.items()):
            kind = COUPLINGS[coupling]
            expected = {}
            for b in self._buffers(kind, width):
                Ks = self._periods(kind.of(width, b), Ensemble(ensemble))
                expected[b] = len(Ks) if periods == "all" else bisect_right(Ks, (width - 1) / 2)
            is_whole = sum(count for _, count in curve.values()) == sum(expected.values())
            least = min(total / count for total, count in curve.values())
            for b in filter(curve.__contains__, expected):
                (total, count), geometry = curve[b], kind.of(width, b)
                mean, place = total / count, (geometry.n, b, geometry.scaled_buffer)
                marks = int(is_whole and mean == least), int(count == expected[b])
                yield [periods, ensemble, *place, count, to_float(mean), *marks, coupling, width]
