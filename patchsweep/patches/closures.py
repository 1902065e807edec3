"""A coupling's solvers for the closure of one patch by itself. Both routes are optional."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, TypeAlias

from patchsweep.lattice.arrays import Floats, Integers
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.geometry import Geometry, Patch

#: D2 and D1 by placement. D1 is None where there is no drift.
Placed: TypeAlias = tuple[Floats, Floats | None]


class PatchBatch(NamedTuple):
    """Patches of one width that are solved together, from resistances [bond, placement]."""

    patches: list[Patch]
    solve: Callable[[Floats], list[Placed]]


class LineClosures(Protocol):
    """Closed forms on a line. Those that take a width give a row for each of its buffers."""

    def batch_of(self, geometry: Any, ensemble: Ensemble) -> PatchBatch:
        """Return the batch that holds this patch."""

    def error_kernels(self, width: int) -> tuple[Integers, list[int]]:
        """Return whole numbers e[b, lag] and their denominators, for the usual ensemble.

        For kappa = 1 + eta with a mean of zero, and over lags l of either sign, to second order

            D2_patch - D2_lattice = sum of e[b, |l|] mean(eta_i eta_(i+l)) / denominator.
        """

    def linear_weights(self, width: int) -> Floats:
        """Return the weights [b, bond] with which D2 is, to first order, a mean of kappa."""

    def relative_errors(self, rho: Floats, width: int) -> Floats:
        """Return |Delta D2| for the usual ensemble, where the resistances are one period."""


class PatchTensors(NamedTuple):
    """lambda = D1.x + x.D2.x + ..., for a mode exp(x.position)."""

    D1: Floats
    D2: Floats


#: Raises InputError at once if the patch is too large, and RunError if it does not converge.
FieldClosures: TypeAlias = Callable[[Geometry, Ensemble], PatchTensors]
