"""The closure of one edge-coupled patch, which is that of its s interior points made periodic."""

from collections.abc import Sequence

import numpy as np

from patchsweep.errors import InputError, option
from patchsweep.lattice.arrays import Floats, Integers
from patchsweep.lattice.medium import Medium
from patchsweep.lattice.tensor import effective_tensor
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.routes import PatchTensors, PlacedSolver
from patchsweep.patches.shape import PatchShape, ShapeAndEnsemble

#: The widest patch on a field and on a volume, whose tensor can take 3 GB.
MAX_WIDTHS = {2: 2_700, 3: 258}


def placed_solver(patches: Sequence[ShapeAndEnsemble]) -> PlacedSolver:
    """A patch's D2 is the harmonic mean of its ring."""
    return lambda windows: [(g.reach / windows.rho[:-1].sum(axis=0), None) for g, _ in patches]


def error_kernels(width: int) -> tuple[Integers, list[int]]:
    """Return the kernel of a harmonic mean, whose bias is the variance of the plain mean."""
    s = width - 2
    return np.arange(s, 0, -1)[None], [s * s]


def linear_weights(width: int) -> Floats:
    return np.ones((1, width - 2))


def relative_errors(rho: Floats, width: int) -> Floats:
    return np.array([abs(1 - rho.mean() / rho.take(range(width - 2), mode="wrap").mean())])


def on_field(field: Medium, geometry: PatchShape, ensemble: Ensemble) -> PatchTensors:
    """Find the tensor of the interior made periodic, or for translations that of the field."""
    if not geometry.is_lattice(ensemble):
        if geometry.width > (widest := MAX_WIDTHS[field.dimensions]):
            raise InputError(
                f"{option('width')}: on a {field.kind} a patch of width {geometry.width:,} is past "
                f"the limit of {widest:,}; choose a narrower one"
            )
        field = field.rearranged(geometry.footprint(ensemble)[:-2])
    return PatchTensors(np.zeros(field.dimensions), effective_tensor(field))
