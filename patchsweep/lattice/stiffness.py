"""Why the bonds of a medium differ by more than floating point can follow, in words."""

import numpy as np

from patchsweep.errors import by, option
from patchsweep.lattice.medium import Medium
from patchsweep.limits import MAX_VALUES

#: The cells' shape is named as a cause if it sets their bonds apart by this factor.
_FLAT = 1e4


def flatness(medium: Medium) -> float:
    """The factor by which the cells' shape alone sets their bonds apart."""
    ratio = max(medium.cell_size) / min(medium.cell_size)
    return ratio * ratio


def cause_and_mend(medium: Medium, floor: str = "") -> str:
    """Blame the values, the shape of the cells, or both. `floor` is an option that would help.

    >>> print(cause_and_mend(Medium(np.array([[1.0, 2.0]]), (1.0, 1e-9))))
    cells of 1 by 1e-09 are so flat that their bonds differ by 1e+18; choose a squarer cell_size
    """
    factor, values, contrast = flatness(medium), "the diffusivities differ too much", np.inf
    if medium.size <= MAX_VALUES:
        least = min(float(x.min(where=x > 0, initial=np.inf)) for x in medium.arrays)
        values = f"the diffusivities range from {least:.3g} to {medium.extremes[1]:.3g}"
        contrast = medium.extremes[1] / least
    raising = f"choose {floor}" if floor else f"raise the least with {option('floor')}"
    if factor < _FLAT:
        return f"{values}; {raising}"
    shape = f"cells of {by(medium.cell_size)} are so flat that their bonds differ by {factor:.0e}"
    squarer = f"choose a squarer {option('cell_size')}"
    if factor > contrast:
        return f"{shape}; {squarer}"
    return f"{shape}, and {values}; {squarer}, or {raising}"
