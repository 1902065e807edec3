"""Finds the period that a model's coefficients have, from samples of its lattice."""

from functools import partial

import numpy as np

from patchsweep.lattice.arrays import Floats, Integers
from patchsweep.models.equations import Equations
from patchsweep.models.stencil import local_jacobian

#: The neighbouring points that are examined, and the longest period that is sought in them.
_STRETCH, _LONGEST = 600, 64
#: The most places that are examined across the whole domain.
_MOST_PLACES = 4000
#: A variation is never noted below the first of these shares, and always above the second.
_FAINT, _STRONG = 1e-5, 0.5
#: Samples are taken at this irrational share of each axis, which no symmetry favours.
_OFF_CENTRE = 0.382


def apparent_period(equations: Equations, axis: int) -> int | None:
    """Return the model's own period if it holds, or else the least that does, if there is one.

    A period holds if each of its phases varies so smoothly that the patches can follow it.
    """
    row = equations.placing.rows[axis]
    given, points, spacing = row.axis.period, row.axis.points, row.axis.intervals / row.patches
    length = min(max(_STRETCH, 12 * given), points)
    bonds = _bonds(equations, axis, np.arange(length)[None] + int(_OFF_CENTRE * (points - length)))
    most = bonds.shape[-1] // 6

    def roughness(K: int) -> float:
        rough = _fourth_differences(bonds, K)
        # A few large ones are barriers. A few small ones are only kinks in a trend.
        return float(
            rough.max() if rough.max() > _STRONG else np.quantile(rough, 0.9, axis=-1).max()
        )

    def allowed(K: int) -> float:
        # A wave two spacings long, which the patches cannot follow, has about this roughness.
        return min(max(100 * (K / spacing) ** 4, _FAINT), _STRONG)

    if given <= most and (found := roughness(given)) > allowed(given):
        others = range(1, min(most, _LONGEST) + 1)
        return next((K for K in others if roughness(K) <= min(allowed(K), found / 20)), None)
    # One phase is also followed across the domain, for any jump or wave that lies between patches.
    stride = given * max(int(max(spacing / 4, points / _MOST_PLACES) / given), 1)
    across = _bonds(equations, axis, np.arange(0, points - 2, stride)[:, None] + np.arange(3))
    return given if _fourth_differences(across, 1).max(initial=0) <= _STRONG else None


def _fourth_differences(values: Floats, lag: int) -> Floats:
    for _ in range(4):
        values = values[..., lag:] - values[..., :-lag]
    return abs(values)


def _bonds(equations: Equations, axis: int, along: Integers) -> Floats:
    """Measure how the rates at points [patch, point] of one line depend on their neighbours.

    They are taken at a uniform u, over their mean size, as [series, point].
    """
    model, fields = equations.model, equations.model.fields
    points = [np.arange(3)[None] + int(_OFF_CENTRE * (x.intervals - 2)) for x in model.axes]
    points[axis] = along
    coordinates = equations.placing.coordinates(points)
    u = np.empty((fields, *np.broadcast(*coordinates).shape))
    start = equations.start.reshape(fields, -1)
    largest = start[range(fields), abs(start).argmax(axis=1)]
    u.T[...] = np.where(largest != 0, largest, equations.usual_sizes / 2)
    rates = partial(model.rates, 0, points=coordinates)
    local = local_jacobian(model, rates, u, equations.usual_sizes)
    index = np.arange(u.size).reshape(u.shape)
    beside = np.stack([np.roll(index, side, -1 - axis)[model.inner] for side in (1, -1)], axis=1)
    rows = np.arange(local.shape[0]).reshape(fields, 1, -1)
    rows, columns = np.broadcast_arrays(rows, beside.reshape(1, 2 * fields, -1))
    bonds = np.nan_to_num(local[rows.flatten(), columns.flatten()], posinf=0, neginf=0)
    bonds = bonds.reshape(rows.shape) * np.repeat(equations.usual_sizes, 2)[:, None]
    sizes = abs(bonds).mean(axis=-1, keepdims=True).max(axis=1, keepdims=True)
    return np.asarray(bonds / np.where(sizes > 0, sizes, 1)).reshape(2 * fields**2, -1)
