"""A patch laid on a sample at many places, and the statistics of its closure over them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from itertools import count as counting
from itertools import groupby
from math import fsum, gcd, prod, sqrt
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from patchsweep.errors import InputError, by, counted, option, options
from patchsweep.lattice.arrays import Floats, one_thread
from patchsweep.lattice.medium import Medium, check_equal_cells, components_of
from patchsweep.lattice.tensor import effective_tensor, tensor_microseconds
from patchsweep.limits import MAX_VALUES
from patchsweep.patches.geometry import MAX_FIELD_WIDTH, MAX_WIDTH, Geometry, Patch
from patchsweep.patches.routes import Windows

_CHUNK = 2**20  # Bonds of all the windows that are handled at a time.
#: Steps of these shares of x and y leave no large gap. They are powers of the plastic number.
_STEPS = 0.7548777, 0.5698403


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
    #: How many placements are taken unless the user says; None for all.
    usual_placements: ClassVar[int | None]

    def __init__(self, medium: Medium, is_periodic: bool = True) -> None:
        #: Whether the patches and the whole are made periodic, or else held between walls.
        self.medium, self.is_periodic = medium, is_periodic or medium.is_line
        # Walls give only the diagonal, and a sample too large to hold is measured between them.
        has_all = self.is_periodic and medium.size <= MAX_VALUES
        components = components_of(medium.dimensions).items()
        self.components = {name: (i, j) for name, (i, j) in components if has_all or i == j}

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
    def check_coupling(self, kind: type[Geometry], source: str) -> None:
        """Raise InputError if a patch of this coupling cannot be solved by itself here."""

    @abstractmethod
    def positions(self, width: int) -> int:
        """The number of places at which a patch lies wholly inside."""

    def count(self, width: int, wanted: int | None) -> int:
        """The number of placements that are taken, of at most those wanted. None wants all."""
        positions = self.positions(width)
        return min(positions, wanted or positions)

    @abstractmethod
    def block(self, width: int) -> int:
        """The most placements in one case: a few seconds' work."""

    def whole(self) -> tuple[float, ...]:
        """Each component of D2, for the whole sample."""
        tensor = effective_tensor(self.medium, self.is_periodic)
        return tuple(float(tensor[axes]) for axes in self.components.values())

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

    solver, usual_placements = "line", None

    @property
    def widest(self) -> int:
        return min(self.medium.size + 1, MAX_WIDTH)

    def why_not(self, width: int) -> str:
        return (
            f"its {counted(self.medium.size, 'value')} are too short a sample for a patch of "
            f"width {width:,}, which needs {width - 1:,}"
        )

    def check_coupling(self, kind: type[Geometry], source: str) -> None:
        kind.line_closures()
        check_equal_cells(self.medium, source, "patches on a line")

    def positions(self, width: int) -> int:
        return self.medium.size - width + 2

    def block(self, width: int) -> int:
        return 2**28 // width

    def whole_cost(self) -> int:
        return self.medium.size // 20

    def costs(self, width: int, patches: Sequence[Patch], placements: int) -> tuple[int, int]:
        """Estimate the cost of the work that the patches share, and of what they do separately.

        The shared part is that of gathering the windows, and of the sums that a drift needs.
        """
        steady, drifting = 8 + width // 4, sum(g.drifts(ensemble) for g, ensemble in patches)
        shared, each = 60 if drifting else 3, len(patches) + 2 * drifting
        work = placements * steady
        return 100 + shared * work // 1000, 100 * len(patches) + each * work // 1000

    def measure(self, patches: Sequence[Patch], chosen: range, count: int) -> list[list[Moments]]:
        parts: dict[Patch, list[Moments]] = {patch: [] for patch in patches}
        solvers, [h] = [], self.medium.cell_size
        for kind, group in groupby(patches, lambda patch: type(patch[0])):
            alike = list(group)
            solvers.append((alike, kind.line_closures().placed_solver(alike)))
        for windows in self._windows(patches[0][0].width, chosen, count):
            for alike, solve in solvers:
                for patch, (D2, D1) in zip(alike, solve(windows), strict=True):
                    moments = Moments.of(D2, D1)  # That D1 is for cells of unit length.
                    parts[patch].append(moments._replace(drift=moments.drift / h**2))
        return [[Moments.pooled(parts[patch])] for patch in patches]

    def _windows(self, width: int, chosen: range, count: int) -> Iterator[Windows]:
        """Yield the resistances, a few placements at a time."""
        line = 1 / self.medium.values
        windows = sliding_window_view(line, width - 1).T
        positions, step = self.positions(width), min(max(_CHUNK // width, 2**9), 2**14)
        for first in range(chosen.start, chosen.stop, step):
            last = min(first + step, chosen.stop)
            if count < positions:
                taken = spread_evenly(np.arange(first, last), count, positions)
                yield Windows(np.ascontiguousarray(windows[:, taken]), None)
            else:
                yield Windows(windows[:, first:last], line[first : last + width - 2])


class FieldPlacements(Placements):
    """Placements on a field, where a patch of width W takes W cells each way."""

    solver, usual_placements = "field", 200

    def one_thread(self) -> Any:
        import scipy.linalg  # noqa: F401  A limit on BLAS threads reaches only what is already loaded.

        return super().one_thread()

    @property
    def widest(self) -> int:
        return min(*self.medium.shape, MAX_FIELD_WIDTH)

    def why_not(self, width: int) -> str:
        medium = self.medium
        if width <= min(medium.shape):
            return f"a patch of width {width:,} is past the limit of {MAX_FIELD_WIDTH} for a field"
        patch = by([width] * medium.dimensions)
        return f"the {medium.kind} of {by(medium.shape)} cells is smaller than a patch of {patch}"

    def check_coupling(self, kind: type[Geometry], source: str) -> None:
        if kind.has_buffers and not self.is_periodic:
            raise InputError(
                f"{source}: a patch between walls has no buffers; choose "
                f"{options(coupling='edge')}, or leave out {option('boundary')}"
            )
        kind.check_cells(self.medium, source)
        kind.field_closures(self._window((0,) * self.medium.dimensions, 3))

    def positions(self, width: int) -> int:
        return prod(self._room(width))

    def block(self, width: int) -> int:
        return min(max(2**22 // width**3, 1), 1024)

    def whole_cost(self) -> int:
        return tensor_microseconds(self.medium, self.medium.shape)

    def costs(self, width: int, patches: Sequence[Patch], placements: int) -> tuple[int, int]:
        is_plain_field = self.medium.dimensions == 2 and len(self.components) > 2
        if not is_plain_field or self.medium.has_zeros:  # These take only edges.
            return 0, placements * tensor_microseconds(
                self.medium, (width,) * self.medium.dimensions
            )
        buffered = sum(geometry.has_buffers for geometry, _ in patches)
        shared = 1000 + 8 * width**2 + width**4 // 1000 if buffered else 0
        each = buffered * (600 + 3 * width**2) + (len(patches) - buffered) * (1200 + width**3 // 14)
        return placements * shared, placements * each

    def measure(self, patches: Sequence[Patch], chosen: range, count: int) -> list[list[Moments]]:
        width, axes = patches[0].geometry.width, self.medium.dimensions
        windows = (self._window(corner, width) for corner in self.corners(width, chosen, count))
        closures = np.array([self._closures(window, patches) for window in windows])
        moments = []
        for (geometry, ensemble), found in zip(patches, closures.transpose(1, 2, 0), strict=True):
            D1, D2 = np.split(np.ascontiguousarray(found), [axes])
            D1 = D1 * geometry.drifts(ensemble)  # Otherwise it is only rounding.
            moments.append([*map(Moments.of, D2[:axes], D1), *map(Moments.of, D2[axes:])])
        return moments

    def corners(self, width: int, chosen: range, count: int) -> list[tuple[int, ...]]:
        """List corners in evenly spaced rows, about as far apart as they are within a row."""
        across, down = self._room(width)
        rows = min(max(round(sqrt(count * down / across)), -(-count // across)), down, count)
        index = np.arange(chosen.start, chosen.stop)
        row = index * rows // count
        first, following = (-(-r * count // rows) for r in (row, row + 1))
        x = spread_evenly(index - first, following - first, across)
        return list(zip(x.tolist(), spread_evenly(row, rows, down).tolist(), strict=True))

    def _closures(self, window: Medium, patches: Sequence[Patch]) -> Floats:
        if self.is_periodic:
            return window_closures(window, patches)[:, : window.dimensions + len(self.components)]
        inner = window.part([1] * window.dimensions, [side - 2 for side in window.shape])
        D2 = effective_tensor(inner, is_periodic=False).diagonal()
        return np.tile([*np.zeros_like(D2), *D2], (len(patches), 1))

    def _room(self, width: int) -> list[int]:
        """Count the positions along each axis."""
        return [side - width + 1 for side in self.medium.shape]

    def _window(self, corner: tuple[int, ...], width: int) -> Medium:
        return self.medium.part(corner, [width] * len(corner))


class VolumePlacements(FieldPlacements):
    """Placements on a volume. Each costs far more than on a field, so fewer are usual."""

    solver, usual_placements = "volume", 64

    def block(self, width: int) -> int:
        return min(max(2**19 // width**3, 1), 512)

    def corners(self, width: int, chosen: range, count: int) -> list[tuple[int, ...]]:
        """List distinct corners that are spread evenly along every axis at once.

        A grid of so few would see only a handful of layers. So z rises evenly from one corner to
        the next, and the place within a layer moves on by a fixed step that visits every place.
        """
        nx, ny, nz = self._room(width)
        steps = (x + nx * round(_STEPS[1] * ny) for x in counting(round(_STEPS[0] * nx)))
        step = next(step for step in steps if gcd(step, nx * ny) == 1)
        index = np.arange(chosen.start, chosen.stop)
        y, x = np.divmod(index * step % (nx * ny), nx)
        z = spread_evenly(index, count, nz)
        return list(zip(x.tolist(), y.tolist(), z.tolist(), strict=True))


def window_closures(window: Medium, patches: Sequence[Patch]) -> Floats:
    """Return D1 and then the components of D2 for each patch, on the cells that lie under it.

    The patches share work, but none of them changes a bit of another's numbers.
    """
    window, components = window.mapped(np.ascontiguousarray), components_of(window.dimensions)
    solvers = {
        kind: kind.field_closures(window) for kind in {type(geometry) for geometry, _ in patches}
    }
    tensors = (solvers[type(geometry)](geometry, ensemble) for geometry, ensemble in patches)
    return np.array([[*D1, *(D2[axes] for axes in components.values())] for D1, D2 in tensors])


def placements_on(medium: Medium, is_periodic: bool = True) -> Placements:
    kind = (LinePlacements, FieldPlacements, VolumePlacements)[medium.dimensions - 1]
    return kind(medium, is_periodic)
