"""The derivatives of a model's rates with respect to u at each neighbour, by finite differences.

Points three apart share no neighbour, so 3^d perturbations of a field find all its entries. On a
fine lattice these are of size 1/h^2, and nearly cancel. The slow modes depend on what is left, so
each row's sum is measured by itself, with a uniform perturbation, and gives the diagonal.
"""

from collections.abc import Callable
from itertools import product
from typing import Any, TypeAlias

import numpy as np
from scipy.sparse import csr_array

from patchsweep.lattice.arrays import EPSILON, Array, Floats, Sparse
from patchsweep.models.microscale import Microscale

#: Gives du/dt inside the edges from u with them, both as [field, ...], and may change u.
Rates: TypeAlias = Callable[[Floats], Floats]


def local_jacobian(model: Microscale, rates: Rates, u: Floats, scales: Floats) -> Sparse:
    """Differentiate the rates at u, whose fields have these sizes. Columns include the edges."""
    d, N = model.dimensions, model.intervals
    # With steps that are powers of two, and u on a coarser grid of numbers, each sum is exact.
    units = 2.0 ** np.ceil(np.log2(scales)).reshape(-1, *[1] * 2 * d)
    u = (u + 4 * units) - 4 * units
    # A model may be nonlinear in the slope, so a step is small beside the rise over one interval.
    step = _power_of_two(min(1e-5, 1e-2 / N))
    uniform_step = _power_of_two(max(1e-5, (1e-3 * EPSILON * N**2) ** (1 / 3)))
    base, index = rates(u.copy()), np.arange(u.size).reshape(u.shape)
    offsets = np.ix_(*(np.arange(1, width - 1) for width in u.shape[-d:]))
    strides = [stride // index.itemsize for stride in index.strides[-d:]]
    entries: list[tuple[Array, Array, Array]] = []

    def slope(field: int, points: tuple[Any, ...], size: float) -> Floats:
        """A one-sided difference of second order: upward if it can be, since u is often >= 0."""
        for change in size * units[field].item() * np.array([1, -1]):
            near, far = u.copy(), u.copy()
            near[field][points] += change
            far[field][points] += 2 * change
            found = (4 * (rates(near) - base) - (rates(far) - base)) / (2 * change)
            if np.isfinite(found).all():
                break
        return np.asarray(found)

    def keep(values: Floats, columns: Array) -> None:
        rows = np.flatnonzero(values)
        entries.append((values.ravel()[rows], rows, columns.ravel()[rows % columns.size]))

    with np.errstate(all="ignore"):
        for field in range(model.fields):
            own, diagonal = index[field][model.inner], slope(field, (...,), uniform_step)
            for colour in product(range(3), repeat=d):
                to_colour = zip(colour, offsets, strides, strict=True)
                # How far each point is, in the array, from its neighbour of this colour.
                shift = sum(((c - i + 1) % 3 - 1) * stride for c, i, stride in to_colour)
                values = slope(field, (..., *(slice(c, None, 3) for c in colour)), step)
                values = np.where(shift != 0, values, 0)
                diagonal -= values
                keep(values, own + shift)
            keep(diagonal, own)
    data, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    return csr_array((data, (rows, columns)), (base.size, u.size))


def _power_of_two(size: float) -> float:
    return float(2 ** np.round(np.log2(size)))
