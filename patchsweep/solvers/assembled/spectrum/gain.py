"""Rules out growing fast eigenvalues without computing them, by the small-gain theorem.

For a field that goes as exp(lambda t), each patch answers the interpolated terms with values at
its probes, which are interpolated again. At an eigenvalue this loop returns what it was given, so
its gain is at least 1. If no uncoupled patch grows, the gain over a part of the right half-plane
is largest on that part's boundary.
"""

import numpy as np

from patchsweep.solvers.assembled.arrays import Array
from patchsweep.solvers.assembled.operator.in_place import InPlace
from patchsweep.solvers.assembled.operator.interpolation import shift
from patchsweep.solvers.assembled.steps import stepwise

#: Points on the boundary are this share of their distance from the nearest pole apart.
_STEP = 0.25
#: That is close enough for the gain between them to be within this factor of the largest seen.
_MARGIN = 1.2
#: Poles nearer to the imaginary axis than this share of their size would need too many points.
_LEAST_DAMPING = 0.05


def largest_gain(operator: InPlace, poles: Array, least_fast: complex) -> float:
    """Over Re lambda >= 0, outside the half-disc in which every eigenvalue is already known.

    `poles` are the fast eigenvalues of the uncoupled patches.
    """
    damping = float((-poles.real / abs(poles)).min())
    if not damping > _LEAST_DAMPING:
        return np.inf
    scheme, step = operator.scheme, _STEP * damping
    radius, top = 0.8 * abs(least_fast), 100 * abs(poles).max()
    arc = radius * np.exp(1j * np.arange(0, np.pi / 2, step))
    axis = 1j * np.exp(np.arange(np.log(radius), np.log(top), step))
    # The norms of the two stencils.
    norms = abs(np.array([shift(scheme, m) for m in scheme.modes])).max(axis=0)

    def gain(value: complex) -> float:
        return float((abs(operator.responses(value)).max(axis=0) @ norms).sum())

    return _MARGIN * max(stepwise("Bounding the gain", "points", gain, [*arc, *axis]))
