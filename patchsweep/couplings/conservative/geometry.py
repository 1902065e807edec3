"""A coupling that conserves mass, and so follows a diffusivity that varies over the domain."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from patchsweep.couplings.edge.geometry import EdgeCoupled
from patchsweep.errors import InputError, option, options
from patchsweep.patches.ensemble import Ensemble, Group
from patchsweep.patches.geometry import Geometry, Unbuffered

if TYPE_CHECKING:  # These load numpy, which exact work does without.
    from patchsweep.patches.layout import PerAxis, SchemeLayout
    from patchsweep.patches.operator import PatchOperator


class Conservative(Unbuffered):
    """The ring or torus of an edge-coupled patch, driven by the slope of its neighbours' U."""

    coupling = "conservative"
    is_symmetric = is_always_stable = conserves_mass = is_solved_by_patch = True
    is_centred = has_adjustable_interpolation = False
    useful_cutoffs = (2, 1)  # Cutoff 1 can be the better on sharp beds.

    @classmethod
    def alone(cls) -> type[Geometry]:
        return EdgeCoupled

    def footprint(self, ensemble: Ensemble) -> Sequence[int]:
        return EdgeCoupled(self.width).footprint(ensemble)

    def check(self, scheme: SchemeLayout) -> None:
        if scheme.medium.repeats:
            raise self.lacks("scheme for a period")
        for keyword, is_wrong, fact, mend in (
            ("ensemble", scheme.ensemble.is_mirrored, "has one configuration", "leave it out"),
            ("gamma", scheme.gamma != 1, "is always at full strength", "leave it out"),
            ("cutoff", scheme.cutoff is None, "has no spectral form", "give a whole number"),
        ):
            if is_wrong:
                raise InputError(f"{option(keyword)}: conservative coupling {fact}; {mend}")

    def operator(
        self, scheme: SchemeLayout, group: Group | None = None, mode: PerAxis | None = None
    ) -> PatchOperator:
        from patchsweep.couplings.conservative.operator import ConservativeOperator

        return ConservativeOperator(scheme, group, mode)

    @classmethod
    def lacks(cls, route: str) -> InputError:
        return InputError(
            f"{option('coupling')}: conservative coupling is for a medium that does not repeat, "
            f"given with {option('sample')}; for a period choose {options(coupling='edge')}, "
            "which has the same patches and is more accurate there"
        )
