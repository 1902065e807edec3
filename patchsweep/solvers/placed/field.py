"""A field of cells as a sample."""

from collections.abc import Sequence
from math import sqrt

import numpy as np

from patchsweep.model.field import CellField
from patchsweep.solvers.placed.sample import Moments, Sample, Scheme, spread_evenly
from patchsweep.solvers.plane.tensor import field_tensor, tensor_microseconds
from patchsweep.solvers.plane.window import MAX_WINDOW, window_closures, window_microseconds


class Field(Sample):
    """A patch of width W takes W by W cells."""

    solver, dimensions, components = "field", 2, ("xx", "yy", "xy")
    usual_placements = 200

    def __init__(self, field: CellField) -> None:
        self.field, self.values = field, field.cells
        self.cell_size = tuple(map(float, field.cell_size))

    @property
    def widest(self) -> int:
        return min(*self.field.shape, MAX_WINDOW)

    def why_not(self, width: int) -> str:
        if width <= min(self.field.shape):
            return f"a patch of width {width:,} is past the limit of {MAX_WINDOW} for a field"
        nx, ny = self.field.shape
        return f"the field of {nx:,} by {ny:,} cells is smaller than a patch of {width} by {width}"

    def positions(self, width: int) -> int:
        nx, ny = self.field.shape
        return (nx - width + 1) * (ny - width + 1)

    def block(self, width: int) -> int:
        return min(max(2**22 // width**3, 1), 1024)

    def whole(self) -> tuple[float, ...]:
        (xx, xy), (_, yy) = field_tensor(self.field).tolist()
        return xx, yy, xy

    def whole_cost(self) -> int:
        return tensor_microseconds(*self.field.shape)

    def costs(self, width: int, schemes: Sequence[Scheme], placements: int) -> tuple[int, int]:
        shared, each = window_microseconds(width)
        return placements * shared, placements * each * len(schemes)

    def measure(self, schemes: Sequence[Scheme], chosen: range, count: int) -> list[list[Moments]]:
        width, (cells, size) = schemes[0][0].width, (self.field.cells, self.field.cell_size)
        windows = (
            CellField(np.ascontiguousarray(cells[y : y + width, x : x + width]), size)
            for x, y in self.corners(width, chosen, count)
        )
        closures = np.array([window_closures(window, schemes) for window in windows])
        moments = []
        for (geometry, ensemble), found in zip(schemes, closures.transpose(1, 2, 0), strict=True):
            drift_x, drift_y, xx, yy, xy = np.ascontiguousarray(found)
            drifts = geometry.drifts(ensemble)  # Otherwise D1 is only rounding.
            along = ((xx, drift_x), (yy, drift_y))
            moments.append([*(Moments.of(D2, D1 * drifts) for D2, D1 in along), Moments.of(xy)])
        return moments

    def corners(self, width: int, chosen: range, count: int) -> list[tuple[int, int]]:
        """Placements stand in evenly spaced rows, about as far apart as they are within a row."""
        across, down = (cells - width + 1 for cells in self.field.shape)
        rows = min(max(round(sqrt(count * down / across)), -(-count // across)), down, count)
        index = np.arange(chosen.start, chosen.stop)
        row = index * rows // count
        first, following = (-(-r * count // rows) for r in (row, row + 1))
        x = spread_evenly(index - first, following - first, across)
        return list(zip(x.tolist(), spread_evenly(row, rows, down).tolist(), strict=True))
