"""A patch laid on a sample at many places, and the statistics of its closure over them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from math import fsum, sqrt
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from patchsweep.errors import counted
from patchsweep.lattice.arrays import Floats, one_thread
from patchsweep.lattice.medium import Medium
from patchsweep.lattice.tensor import effective_tensor, tensor_microseconds
from patchsweep.patches.geometry import MAX_FIELD_WIDTH, MAX_WIDTH, Geometry, Patch

_CHUNK = 2**18  # Numbers handled at a time, few enough to stay in the processor's cache.


class Moments(NamedTuple):
    """One component of D2 over some placements: its mean, and sums of squares."""

    placements: int
    mean: float
    #: Of D2 about its mean, and of D1.
    spread: float
    drift: float

    @classmethod
    def of(cls, D2: Floats, D1: Floats | None = None) -> "Moments":
        mean = float(D2.sum()) / len(D2)
        deviation = D2 - mean
        return cls(
            len(D2), mean, float(deviation @ deviation), 0.0 if D1 is None else float(D1 @ D1)
        )

    @classmethod
    def pooled(cls, parts: Iterable["Moments"]) -> "Moments":
        """Combine the moments of several sets. Their order has no effect, even on the rounding.

        >>> Moments.pooled([Moments(1, 1.0, 0.0, 4.0), Moments(3, 5.0, 2.0, 0.0)])
        Moments(placements=4, mean=4.0, spread=14.0, drift=4.0)
        """
        parts = list(parts)
        count = sum(part.placements for part in parts)
        mean = fsum(part.placements * part.mean for part in parts) / count
        spread = fsum(part.spread + part.placements * (part.mean - mean) ** 2 for part in parts)
        return cls(count, mean, spread, fsum(part.drift for part in parts))


class Placements(ABC):
    """The places where a patch can be laid on a sample. Costs are in rough microseconds."""

    #: The name of its solver's revision.
    solver: ClassVar[str]
    components: ClassVar[tuple[str, ...]]
    #: How many placements are taken unless the user says; None for all.
    usual_placements: ClassVar[int | None]

    def __init__(self, medium: Medium) -> None:
        self.medium = medium

    def one_thread(self) -> Any:
        """Limit to one thread each BLAS that these placements use."""
        return one_thread()

    @property
    @abstractmethod
    def widest(self) -> int:
        """The width of the widest patch that can be laid on it."""

    @abstractmethod
    def why_not(self, width: int) -> str:
        """Say why a patch that is wider than the widest cannot be laid."""

    @abstractmethod
    def check_coupling(self, kind: type[Geometry]) -> None:
        """Raise InputError if a patch of this coupling cannot be solved by itself here."""

    @abstractmethod
    def positions(self, width: int) -> int:
        """The number of places at which a patch lies wholly inside."""

    @abstractmethod
    def block(self, width: int) -> int:
        """The most placements in one case: a few seconds' work."""

    @abstractmethod
    def whole(self) -> tuple[float, ...]:
        """Each component of D2, for the whole sample made periodic."""

    @abstractmethod
    def whole_cost(self) -> int: ...

    @abstractmethod
    def costs(self, width: int, patches: Sequence[Patch], placements: int) -> tuple[int, int]:
        """Estimate the cost of the work that the patches share, and of what they do separately."""

    @abstractmethod
    def measure(self, patches: Sequence[Patch], chosen: range, count: int) -> list[list[Moments]]:
        """Measure each patch and component, over the `chosen` of `count` evenly spread places.

        The patches have one width. Each gets the same bits whichever others come with it.
        """


def spread_evenly(
    index: NDArray[np.int64], count: int | NDArray[np.int64], positions: int
) -> NDArray[np.int64]:
    """The middles of `count` equal shares of the positions.

    >>> spread_evenly(np.arange(3), 3, 9).tolist(), spread_evenly(np.arange(3), 3, 3).tolist()
    ([1, 4, 7], [0, 1, 2])
    """
    return (2 * index + 1) * positions // (2 * count)


class LinePlacements(Placements):
    """Placements on a line, where a patch of width W takes W - 1 bonds."""

    solver, components = "line", ("xx",)
    usual_placements = None

    @property
    def widest(self) -> int:
        return min(self.medium.size + 1, MAX_WIDTH)

    def why_not(self, width: int) -> str:
        return (
            f"its {counted(self.medium.size, 'value')} are too short a sample for a patch of "
            f"width {width:,}, which needs {width - 1:,}"
        )

    def check_coupling(self, kind: type[Geometry]) -> None:
        kind.line_closures()

    def positions(self, width: int) -> int:
        return self.medium.size - width + 2

    def block(self, width: int) -> int:
        return 2**28 // width

    def whole(self) -> tuple[float]:
        return (effective_tensor(self.medium).item(),)

    def whole_cost(self) -> int:
        return self.medium.size // 20

    def costs(self, width: int, patches: Sequence[Patch], placements: int) -> tuple[int, int]:
        """Estimate the cost of the work that the patches share, and of what they do separately.

        The shared part is that of gathering the windows, and of a band that is not all used.
        """
        steady = 8 + width // 4
        each = sum(25 * width if g.drifts(ensemble) else steady for g, ensemble in patches)
        return 100 + placements * 3 * steady // 1000, 100 * len(patches) + placements * each // 1000

    def measure(self, patches: Sequence[Patch], chosen: range, count: int) -> list[list[Moments]]:
        parts: dict[Patch, list[Moments]] = {}
        batches = []
        for geometry, ensemble in patches:
            if (geometry, ensemble) not in parts:
                batches.append(geometry.line_closures().batch_of(geometry, ensemble))
                parts |= {patch: [] for patch in batches[-1].patches}
        for rho in self._windows(patches[0][0].width, chosen, count):
            for together, solve in batches:
                for patch, closure in zip(together, solve(rho), strict=True):
                    parts[patch].append(Moments.of(*closure))
        return [[Moments.pooled(parts[patch])] for patch in patches]

    def _windows(self, width: int, chosen: range, count: int) -> Iterator[Floats]:
        """Yield the resistances [bond, placement], a few placements at a time."""
        windows = sliding_window_view(1 / self.medium.values, width - 1).T
        positions, step = self.positions(width), min(max(_CHUNK // width, 256), 2**13)
        for first in range(chosen.start, chosen.stop, step):
            last = min(first + step, chosen.stop)
            taken = windows[:, first:last]
            if count < positions:
                taken = windows[:, spread_evenly(np.arange(first, last), count, positions)]
            yield np.ascontiguousarray(taken)


class FieldPlacements(Placements):
    """Placements on a field, where a patch of width W takes W by W cells."""

    solver, components = "field", ("xx", "yy", "xy")
    usual_placements = 200

    def one_thread(self) -> Any:
        import scipy.linalg  # noqa: F401  A limit on BLAS threads reaches only what is already loaded.

        return super().one_thread()

    @property
    def widest(self) -> int:
        return min(*self.medium.shape, MAX_FIELD_WIDTH)

    def why_not(self, width: int) -> str:
        if width <= min(self.medium.shape):
            return f"a patch of width {width:,} is past the limit of {MAX_FIELD_WIDTH} for a field"
        nx, ny = self.medium.shape
        return f"the field of {nx:,} by {ny:,} cells is smaller than a patch of {width} by {width}"

    def check_coupling(self, kind: type[Geometry]) -> None:
        kind.field_closures(self.medium.part((0, 0), (3, 3)))

    def positions(self, width: int) -> int:
        nx, ny = self.medium.shape
        return (nx - width + 1) * (ny - width + 1)

    def block(self, width: int) -> int:
        return min(max(2**22 // width**3, 1), 1024)

    def whole(self) -> tuple[float, ...]:
        (xx, xy), (_, yy) = effective_tensor(self.medium).tolist()
        return xx, yy, xy

    def whole_cost(self) -> int:
        return tensor_microseconds(*self.medium.shape)

    def costs(self, width: int, patches: Sequence[Patch], placements: int) -> tuple[int, int]:
        shared, each = 300 + 70 * width + width**4 // 1000, 600 + width**3 // 35
        return placements * shared, placements * each * len(patches)

    def measure(self, patches: Sequence[Patch], chosen: range, count: int) -> list[list[Moments]]:
        width = patches[0].geometry.width
        windows = (
            self.medium.part(corner, (width, width))
            for corner in self.corners(width, chosen, count)
        )
        closures = np.array([window_closures(window, patches) for window in windows])
        moments = []
        for (geometry, ensemble), found in zip(patches, closures.transpose(1, 2, 0), strict=True):
            drift_x, drift_y, xx, yy, xy = np.ascontiguousarray(found)
            drifts = geometry.drifts(ensemble)  # Otherwise D1 is only rounding.
            along = ((xx, drift_x), (yy, drift_y))
            moments.append([*(Moments.of(D2, D1 * drifts) for D2, D1 in along), Moments.of(xy)])
        return moments

    def corners(self, width: int, chosen: range, count: int) -> list[tuple[int, int]]:
        """List corners in evenly spaced rows, about as far apart as they are within a row."""
        across, down = (cells - width + 1 for cells in self.medium.shape)
        rows = min(max(round(sqrt(count * down / across)), -(-count // across)), down, count)
        index = np.arange(chosen.start, chosen.stop)
        row = index * rows // count
        first, following = (-(-r * count // rows) for r in (row, row + 1))
        x = spread_evenly(index - first, following - first, across)
        return list(zip(x.tolist(), spread_evenly(row, rows, down).tolist(), strict=True))


def window_closures(window: Medium, patches: Sequence[Patch]) -> Floats:
    """Return D1x, D1y, xx, yy and xy for each patch, on the W by W cells that lie under it.

    The patches share work, but none of them changes a bit of another's numbers.
    """
    window = window.with_values(np.ascontiguousarray(window.values))
    solvers = {
        kind: kind.field_closures(window) for kind in {type(geometry) for geometry, _ in patches}
    }
    tensors = (solvers[type(geometry)](geometry, ensemble) for geometry, ensemble in patches)
    return np.array([[*D1, D2[0, 0], D2[1, 1], D2[0, 1]] for D1, D2 in tensors])


def placements_on(medium: Medium) -> Placements:
    return LinePlacements(medium) if medium.is_line else FieldPlacements(medium)
