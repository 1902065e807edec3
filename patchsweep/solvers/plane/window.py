"""The closures of one patch placed on a sample."""

from collections.abc import Sequence

import numpy as np
import scipy.linalg  # noqa: F401  A limit on BLAS threads reaches only what is already loaded.

from patchsweep.model.ensemble import Ensemble
from patchsweep.model.field import CellField
from patchsweep.model.geometry import Geometry
from patchsweep.solvers.plane.couplings import COUPLINGS, buffer
from patchsweep.solvers.plane.network import Floats

MAX_WINDOW = buffer.MAX_WIDTH


def window_closures(window: CellField, schemes: Sequence[tuple[Geometry, Ensemble]]) -> Floats:
    """D1x, D1y, xx, yy and xy for each scheme, on the W by W cells that lie under the patch.

    The schemes share work, but none of them changes a bit of another's numbers.
    """
    couplings = {name: coupling(window) for name, coupling in COUPLINGS.items()}
    table = np.empty((len(schemes), 5))
    for row, (geometry, ensemble) in zip(table, schemes, strict=True):
        D1, D2 = couplings[geometry.coupling].closure(geometry, ensemble)
        row[:] = *D1, D2[0, 0], D2[1, 1], D2[0, 1]
    return table


def window_microseconds(width: int) -> tuple[int, int]:
    """Rough costs of a window: that which its schemes share, and that of each."""
    return 300 + 70 * width + width**4 // 1000, 600 + width**3 // 35
