"""Tells the growth that the patches' coupling causes from growth that the model itself has."""

from functools import lru_cache

from patchsweep.models.equations import Equations
from patchsweep.models.linear import Linearised
from patchsweep.models.microscale import Microscale
from patchsweep.models.placing import Placing

#: The largest lattice whose own growth is sought for a comparison, by dimensions.
_MOST_COMPARED = {1: 50_000, 2: 20_000, 3: 4_000}
#: Patches have an error of their own, so growth up to this multiple of the model's is its own.
_MARGIN = 2


def is_stable(equations: Equations, at_start: Linearised) -> bool | None:
    """Whether the patches have no growing mode that the lattice lacks, or None if undecided."""
    if not at_start.growth:
        return True
    if at_start.growth > _MARGIN * at_start.most_local_growth:
        return False
    growth = _lattice_growth(equations.model)
    return None if growth is None else at_start.growth <= _MARGIN * growth


@lru_cache(1)  # The cases of a sweep come one after another, and share it.
def _lattice_growth(model: Microscale) -> float | None:
    if (placing := Placing.whole(model)).size > _MOST_COMPARED[model.dimensions]:
        return None
    lattice = Equations(model, placing)
    return Linearised(lattice, lattice.first_local_jacobian).growth
