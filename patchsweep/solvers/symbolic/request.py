"""What is asked of the symbolic solver."""

from dataclasses import dataclass

from flint import fmpq

from patchsweep.model.closure import terms_needed
from patchsweep.model.ensemble import Ensemble
from patchsweep.model.geometry import Geometry


@dataclass(frozen=True)
class Request:
    """With `kappa` the answers are numbers; with `eta_order`, series in eta; otherwise formulas.

    Without a geometry only the lattice is solved. `cutoff` asks for the macroscale form.
    """

    K: int
    kappa: tuple[fmpq, ...] | None = None
    geometry: Geometry | None = None
    ensemble: Ensemble = Ensemble.FULL
    order: int = 4
    eta_order: int | None = None
    cutoff: int | None = None
    fields: bool = False

    @property
    def drifts(self) -> bool:
        return self.geometry is not None and self.geometry.drifts(self.ensemble)

    @property
    def patch_terms(self) -> int:
        return max(terms_needed(self.order, self.drifts), (self.cutoff or 0) + 1)

    @property
    def lattice_terms(self) -> int:
        return terms_needed(self.order)
