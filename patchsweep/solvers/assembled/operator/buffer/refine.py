"""Restores the digits of a slow eigenvalue that cancellation has cost it.

At strong contrast a patch's diffusivity can far exceed the lattice's. Its reciprocal is then a
small difference of large resistances, which doubles cannot hold.
"""

from typing import Any, NamedTuple

from patchsweep.solvers.assembled.arrays import EPSILON, Array
from patchsweep.solvers.assembled.operator.interpolation import Shift

_HARMLESS_CANCELLATION = 300
_DIGITS = 80


class Amplitude(NamedTuple):
    """The amplitude condition of one mode."""

    #: The diffusivities [member, bond].
    bonds: Array
    window: int
    shift: Shift


def refined(estimate: complex, condition: Amplitude, terms: float, remainder: float) -> complex:
    """The estimate came from a sum of size `remainder`, whose terms have the size `terms`."""
    if not estimate or terms <= _HARMLESS_CANCELLATION * remainder:
        return estimate
    root = _nearby_root(condition, estimate)
    # A root further off than rounding explains is another eigenvalue: this one has U = 0.
    return root if abs(root / estimate - 1) * remainder < 100 * EPSILON * terms else estimate


def _nearby_root(condition: Amplitude, estimate: complex) -> complex:
    """Solves the amplitude condition for the eigenvalue, in extended precision."""
    from mpmath import mp

    even, odd = map(mp.mpc, condition.shift)
    ensemble, window = condition.bonds.tolist(), condition.window
    reach = (len(ensemble[0]) + 1 - window) // 2

    def excess(factor: Any) -> Any:
        total = 0
        for bonds in ensemble:
            fields = [_field(bonds, factor * estimate, mp.mpf(u), mp.mpf(1 - u)) for u in (0, 1)]
            L, C, R = ([sum(u[i : i + window]) for u in fields] for i in (0, reach, 2 * reach))
            left, right = C[0] * R[1] - C[1] * R[0], L[0] * C[1] - L[1] * C[0]
            core = left * (1 + even - odd) + right * (1 + even + odd)
            total += core / (L[0] * R[1] - L[1] * R[0])
        return total / len(ensemble) - 1

    with mp.workdps(_DIGITS):
        factor = mp.findroot(excess, (1, 1 + 1e-9), tol=1e-20, verify=False)
    return complex(factor * estimate) if estimate.imag else complex(factor.real * estimate)


def _field(bonds: list[float], eigenvalue: Any, edge: Any, flux: Any) -> list[Any]:
    u = [edge]
    for kappa in bonds:
        u.append(u[-1] + flux / kappa)
        flux += eigenvalue * u[-1]
    return u
