"""A grid of patches on a periodic field, checked when it is made."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import prod
from typing import TypeAlias

from patchsweep.errors import InputError
from patchsweep.model.ensemble import Ensemble
from patchsweep.model.field import CellField
from patchsweep.model.geometry import Geometry
from patchsweep.solvers.assembled.scheme import Scheme
from patchsweep.solvers.plane.couplings import COUPLINGS
from patchsweep.solvers.plane.couplings.coupling import Coupling

Pair: TypeAlias = tuple[int, int]


class Axis(Scheme):
    """The patches along x or y, as far as interpolation goes. Only the length of `kappa` counts."""

    def __post_init__(self) -> None:
        self._check_cutoff()
        self._check_gamma()


@dataclass(frozen=True, eq=False)
class PlaneScheme:
    """Spacings are in cells. No `cutoff` means spectral interpolation."""

    field: CellField
    geometry: Geometry
    patches: Pair
    spacing: Pair
    ensemble: Ensemble
    cutoff: int | None = 2
    gamma: float = 1.0
    wave: bool = False

    def __post_init__(self) -> None:
        width, (nx, ny) = self.geometry.width, self.field.shape
        nearest = f"--spacing {typed(self.fitting_spacing())}"
        if min(self.spacing) <= width:
            raise InputError(
                f"--spacing: patches of {width} points across touch or overlap at a spacing of "
                f"{typed(self.spacing)}; choose {nearest}"
            )
        if not self.ensemble.is_translated and any(x.spacing % x.K for x in self.axes):
            raise InputError(
                f"--spacing: {typed(self.spacing)} is not a whole number of periods of {nx:,} by "
                f"{ny:,} cells, so the patches cannot share one configuration; choose {nearest}"
            )
        if any(axis.length % axis.K for axis in self.axes):
            raise InputError(
                f"--spacing: the domain of {self.axes[0].length:,} by {self.axes[1].length:,} "
                f"points is not a whole number of periods of {nx:,} by {ny:,} cells; "
                f"choose {nearest}"
            )

    @cached_property
    def axes(self) -> list[Axis]:
        shared = self.ensemble, self.cutoff, self.gamma, self.wave
        return [
            Axis((1.0,) * K, self.geometry, patches, spacing, *shared)
            for K, patches, spacing in zip(
                self.field.shape, self.patches, self.spacing, strict=True
            )
        ]

    @cached_property
    def coupling(self) -> Coupling:
        return COUPLINGS[self.geometry.coupling](self.field)

    @cached_property
    def modes(self) -> list[Pair]:
        """Mode (l, m) has U = exp(2 pi i (l jx / Px + m jy / Py)). The others are conjugates."""
        Px, Py = self.patches
        along_y = [*range(Py // 2 + 1), *range(-1, -((Py + 1) // 2), -1)]
        pairs = product(along_y, range(Px // 2 + 1))
        return [(mx, my) for my, mx in pairs if my >= 0 or 2 * mx % Px]

    @property
    def length(self) -> int:
        """The number of lattice points in the domain."""
        return prod(self.patches) * prod(self.spacing)

    @property
    def points(self) -> int:
        """The cost of the scheme: the points of every patch, in every member."""
        return prod(self.patches) * self.geometry.points(self.ensemble, self.field.cells.size, 2)

    def fitting_spacing(self) -> Pair:
        """The least that is whole periods, keeps the patches apart, and is no less than given."""
        x, y = (
            -(-max(spacing, self.geometry.width + 1) // K) * K
            for spacing, K in zip(self.spacing, self.field.shape, strict=True)
        )
        return x, y


def typed(pair: Pair) -> str:
    """
    >>> typed((5, 5)), typed((5, 3))
    ('5', '5,3')
    """
    return ",".join(map(str, dict.fromkeys(pair)))
