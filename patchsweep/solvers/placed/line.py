"""A line of measured values as a sample."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import fsum

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from patchsweep.errors import counted
from patchsweep.model.geometry import MAX_WIDTH
from patchsweep.solvers.placed.closed_forms import CLOSED_FORMS
from patchsweep.solvers.placed.sample import Floats, Moments, Sample, Scheme, spread_evenly

_CHUNK = 2**18  # Numbers handled at a time, few enough to stay in the processor's cache.


@dataclass(frozen=True, eq=False)
class Line(Sample):
    """A value for each bond. A patch of width W takes W - 1 of them."""

    values: Floats

    solver, dimensions, components = "line", 1, ("xx",)
    usual_placements = None
    cell_size = ()

    @property
    def widest(self) -> int:
        return min(len(self.values) + 1, MAX_WIDTH)

    def why_not(self, width: int) -> str:
        return (
            f"its {counted(len(self.values), 'value')} are too short a sample for a patch of "
            f"width {width:,}, which needs {width - 1:,}"
        )

    def positions(self, width: int) -> int:
        return len(self.values) - width + 2

    def block(self, width: int) -> int:
        return 2**28 // width

    def whole(self) -> tuple[float]:
        return (len(self.values) / fsum(1 / self.values),)

    def whole_cost(self) -> int:
        return len(self.values) // 20

    def costs(self, width: int, schemes: Sequence[Scheme], placements: int) -> tuple[int, int]:
        """The shared part is that of gathering the windows, and of a band that is not all used."""
        steady = 8 + width // 4
        each = sum(25 * width if g.drifts(ensemble) else steady for g, ensemble in schemes)
        return 100 + placements * 3 * steady // 1000, 100 * len(schemes) + placements * each // 1000

    def measure(self, schemes: Sequence[Scheme], chosen: range, count: int) -> list[list[Moments]]:
        parts: dict[Scheme, list[Moments]] = {}
        batches = []
        for geometry, ensemble in schemes:
            if (geometry, ensemble) not in parts:
                batches.append(CLOSED_FORMS[geometry.coupling](geometry, ensemble))
                parts |= {scheme: [] for scheme in batches[-1].schemes}
        for rho in self._windows(schemes[0][0].width, chosen, count):
            for together, solve in batches:
                for scheme, closure in zip(together, solve(rho), strict=True):
                    parts[scheme].append(Moments.of(*closure))
        return [[Moments.pooled(parts[scheme])] for scheme in schemes]

    def _windows(self, width: int, chosen: range, count: int) -> Iterator[Floats]:
        """Resistances [bond, placement], a few placements at a time."""
        windows = sliding_window_view(1 / self.values, width - 1).T
        positions, step = self.positions(width), min(max(_CHUNK // width, 256), 2**13)
        for first in range(chosen.start, chosen.stop, step):
            last = min(first + step, chosen.stop)
            taken = windows[:, first:last]
            if count < positions:
                taken = windows[:, spread_evenly(np.arange(first, last), count, positions)]
            yield np.ascontiguousarray(taken)
