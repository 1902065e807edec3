"""D1, D2 and D4 for given diffusivities, exactly and at any contrast."""

from functools import lru_cache

from flint import fmpq

from patchsweep.lattice.march import AT_REST, PeriodicMarch, lattice_equation, period_trace
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.exact_geometry import ExactGeometry
from patchsweep.series.closure import closure, terms_needed
from patchsweep.series.power import Scalar


def material_closures(
    kappa: tuple[str, ...], geometry: ExactGeometry, ensemble: Ensemble, velocity: fmpq = AT_REST
) -> dict[str, Scalar]:
    """Find the drift, D2 and D4 of a patch and the lattice. `kappa` holds fractions as text."""
    lattice = _lattice_closure(kappa, velocity)
    march = _march(kappa, terms_needed(4, geometry.has_odd_terms(ensemble, velocity)), velocity)
    patch = closure(geometry.equation(march, ensemble), 4)
    return {
        "drift": patch[1] - lattice[1],
        "D2_lattice": lattice[2],
        "D2_patch": patch[2],
        "D4_lattice": lattice[4],
        "D4_patch": patch[4],
    }


@lru_cache(2)
def _march(kappa: tuple[str, ...], terms: int, velocity: fmpq) -> PeriodicMarch:
    return PeriodicMarch.of(map(fmpq, kappa), terms, velocity)


@lru_cache(1)
def _lattice_closure(kappa: tuple[str, ...], velocity: fmpq) -> list[Scalar]:
    trace = period_trace(_march(kappa, terms_needed(4, bool(velocity)), velocity), len(kappa))
    return closure(lattice_equation(trace, len(kappa)), 4)
