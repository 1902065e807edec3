"""|Delta d_0| averaged exactly over the periods, as in the paper's two figures, and |c_0| too."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from flint import fmpq

from patchsweep.couplings import COUPLINGS
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.geometry import Patch
from patchsweep.series.power import to_float
from patchsweep.studies.exact_study import PeriodicStudy
from patchsweep.studies.grid import patch_of


@dataclass(slots=True)
class _Sums:
    count: int = 0
    delta_d0: fmpq = 0
    c0: fmpq = 0

    @property
    def mean(self) -> fmpq:
        return self.delta_d0 / self.count


class Averages:
    """The rows of averages.csv for one study, gathered a case at a time."""

    def __init__(self, study: PeriodicStudy) -> None:
        self._study = study
        #: By "all" or "fitting" periods, and a patch's code.
        self._sums: dict[tuple[str, int], _Sums] = defaultdict(_Sums)

    def add(self, K: int, code: int, numerator: int, denominator: int, c0: str | None) -> None:
        """Add a case, given its |Delta d_0| as two integers, and its c_0 if there is a velocity."""
        error = fmpq(numerator, denominator)
        for periods in ("all", "fitting") if patch_of(code).geometry.n >= K else ("all",):
            sums = self._sums[periods, code]
            sums.count += 1
            sums.delta_d0 += error
            if c0:
                sums.c0 += abs(fmpq(c0))

    def rows(self) -> Iterator[list[str | float | None]]:
        """Yield the rows. Only a curve that lacks no case has a best point."""
        study = self._study
        curves: dict[tuple[str, Ensemble, int, str], dict[int | None, _Sums]] = defaultdict(dict)
        for (periods, code), sums in self._sums.items():
            geometry, ensemble = patch_of(code)
            curves[periods, ensemble, geometry.width, geometry.coupling][geometry.b] = sums
        for (periods, ensemble, width, coupling), curve in sorted(curves.items()):
            kind, expected = COUPLINGS[coupling], {}
            for b in study.grid.buffers(kind, width):
                Ks = study.periods(Patch(kind.of(width, b), ensemble))
                expected[b] = len(Ks) if periods == "all" else bisect_right(Ks, (width - 1) / 2)
            is_whole = sum(sums.count for sums in curve.values()) == sum(expected.values())
            least = min(sums.mean for sums in curve.values())
            for b in filter(curve.__contains__, expected):
                sums, geometry = curve[b], kind.of(width, b)
                place = geometry.n, b, geometry.scaled_buffer
                marks = int(is_whole and sums.mean == least), int(sums.count == expected[b])
                row = [periods, ensemble, *place, sums.count, to_float(sums.mean), *marks]
                carried = () if study.velocity is None else (sums.c0 / sums.count, study.velocity)
                yield [*row, coupling, width, *map(to_float, carried)]
