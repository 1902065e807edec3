"""The slowest eigenvalues on a sample, and the cheapest evidence that settles the rest."""

from functools import partial
from math import prod

import numpy as np
from scipy.sparse.csgraph import connected_components

from patchsweep.lattice.arnoldi import Apply, arnoldi, by_magnitude, dominant
from patchsweep.lattice.arrays import Array, Floats, Sparse
from patchsweep.lattice.definite import is_large_volume
from patchsweep.lattice.medium import Medium
from patchsweep.lattice.operator import Lattice, Operator, slowest_rate
from patchsweep.numeric.spectrum.eigen import (
    chopped_eigenvalues,
    converging,
)
from patchsweep.numeric.spectrum.large_volume import slowest_of_volume
from patchsweep.numeric.spectrum.result import Eigenvalues, exponents
from patchsweep.patches.operator import PatchOperator
from patchsweep.patches.scheme import Scheme
from patchsweep.progress import Advance, progress, stepwise

#: Every eigenvalue is computed for up to this many coupled unknowns: always, and if need be.
QUICK, MOST = 1_000, 4_000
#: Parts of a slow eigenvalue below this share of its distance from the shift are rounding.
_ROUNDING = 1e-9
#: The gain is sampled at points this share of their distance from the nearest pole apart.
_STEP = 0.25
#: That is close enough for the gain between them to be within this factor of the largest seen.
_MARGIN = 1.2
#: Poles nearer to the imaginary axis than this share of their size would need too many points.
_LEAST_DAMPING = 0.05


@converging()
def of_patches(scheme: Scheme, count: int) -> Eigenvalues:
    """Find at least `count` slow eigenvalues. A verdict that rests on no theorem needs them all."""
    operator, P, geometry = scheme.geometry.operator(scheme), scheme.patch_count, scheme.geometry
    count = count if geometry.is_always_stable else P
    with progress("Finding the slow eigenvalues", unit="solves") as advance:
        if scheme.gamma:
            strength = min(max(scheme.gamma, 1e-3), 1)
            shift = slowest_rate(scheme.used_medium, scheme.lengths) * strength
            least = _least(operator, shift, count, geometry.is_symmetric, advance)
            least = least if count == P else least[:count]
        else:  # Each patch by itself is steady in a uniform solution.
            least = _every(operator.matrix)[: P + 1]
            least[:P] = 0
    if cannot_grow := operator.cannot_grow:
        least = np.minimum(least.real, 0).astype(complex)  # Anything else is rounding.

    def result(fast: Array, examined: str, is_complete: bool = True) -> Eigenvalues:
        return Eigenvalues(scheme, least[:P, None], fast[None], examined, is_complete)

    coupled = P * prod(operator.interior) if scheme.gamma else 0
    everything = f"all {operator.size:,} eigenvalues"
    slowest = f"the {len(least):,} slowest eigenvalues"
    if len(least) == operator.size:
        return result(least[P:], everything)
    if cannot_grow:
        return result(least[P:], f"{slowest}; by symmetry the rest are real and negative")
    if coupled > QUICK:
        uncoupled = _every(operator.uncoupled.matrix)[P:]
        if not scheme.wave and (gain := _largest_gain(operator, uncoupled, least[-1])) < 1:
            bound = f"the coupling's gain, which at {gain:.2g} is too weak for any other to grow"
            return result(least[P:], f"{slowest}, and {bound}")
        if coupled > MOST:
            found = np.append(least[P:], _suspect(operator, uncoupled))
            return result(found, f"{slowest}, and a search for growth among the rest", False)
    return result(np.append(least[P:], _every(operator.matrix)[P + 1 :]), everything)


@converging()
def of_lattice(medium: Medium, count: int) -> Array:
    """Find the `count` slowest eigenvalues of a full lattice, of which the first is zero."""
    rate = slowest_rate(medium, medium.shape)  # ARPACK's tolerance is not relative if it is tiny.
    with progress("Solving the lattice", unit="solves") as advance:
        if not medium.is_line:
            lattice = Lattice(medium)
            is_large = is_large_volume(medium.shape)
            found = slowest_of_volume(lattice, count - 1, rate, advance) if is_large else None
            if found is None:
                return _least(lattice, rate, count, True, advance)[:count].real
            return np.append(0, found)
        inverse = _counted(partial(_ring_inverse, medium.bonds[0] / rate), advance)
        inverses = dominant(inverse, medium.size, count - 1, is_symmetric=True)
    return np.append(0, rate / inverses[: count - 1].real)


def _ring_inverse(bonds: Floats, f: Array) -> Array:
    """Solve for the u of zero mean whose du/dt is f less its mean, by two running sums."""
    flux = np.cumsum(f - f.mean())
    flux -= np.average(flux, weights=1 / bonds)
    u = np.roll(np.cumsum(flux / bonds), 1)
    return np.asarray(u - u.mean())


def _least(
    operator: Operator, shift: float, count: int, is_symmetric: bool, advance: Advance
) -> Array:
    """Find the `count` slowest eigenvalues, and then the next. The shift is a slow rate."""
    resolvent = _counted(operator.resolvent(shift), advance)
    inverses = dominant(lambda f: shift * resolvent(f), operator.size, count, is_symmetric)
    values = by_magnitude(_chopped(shift + shift / inverses, shift))
    values[0] = 0  # A uniform solution is steady.
    return values


def _counted(solve: Apply, advance: Advance) -> Apply:
    def counting(f: Array) -> Array:
        advance(1)
        return solve(f)

    return counting


def _chopped(values: Array, scale: float) -> Array:
    noise = _ROUNDING * np.maximum(abs(values), scale)
    real, imaginary = values.real, values.imag
    is_noise = (real > 0) & (real < noise)
    return np.asarray(real * ~is_noise + 1j * imaginary * (abs(imaginary) > noise))


def _every(matrix: Sparse) -> Array:
    """Find every eigenvalue, from the diagonal blocks of the matrix's triangular form."""
    _, labels = connected_components(matrix != 0, connection="strong")
    parts = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
    blocks = [matrix[part][:, part] for part in parts]
    values = stepwise("Finding every eigenvalue", "blocks", _of_block, blocks)
    return by_magnitude(np.concatenate(values))


def _of_block(block: Sparse) -> Array:
    return chopped_eigenvalues(block.toarray())


def _suspect(operator: PatchOperator, uncoupled: Array) -> Array:
    """Look for growth near the worst eigenvalue of the uncoupled patches, which moves little."""
    worst = uncoupled[exponents(uncoupled, operator.scheme).real.argmax()]
    if exponents(worst, operator.scheme).real <= 0:
        return uncoupled[:0]
    shift = complex(worst) * (1 + 1e-6)
    resolvent, scale = operator.resolvent(shift), abs(shift)
    inverse, _ = arnoldi(lambda f: scale * resolvent(f), operator.size, 1, complex, 1e-7)
    return _chopped(shift + scale / inverse, scale)


def _largest_gain(operator: PatchOperator, poles: Array, least_fast: complex) -> float:
    """Bound the coupling's gain over Re lambda >= 0, outside the disc whose eigenvalues are known.

    For a solution that goes as exp(lambda t), each patch answers the interpolated terms with values
    that are interpolated again. At an eigenvalue this loop returns what it was given, so its gain
    is at least 1 (the small-gain theorem). If none of the `poles`, the fast eigenvalues of the
    uncoupled patches, grows, the gain is largest on the boundary of the region.
    """
    damping = float((-poles.real / abs(poles)).min())
    if not damping > _LEAST_DAMPING:
        return np.inf
    step = _STEP * damping
    radius, top = 0.8 * abs(least_fast), 100 * abs(poles).max()
    arc = radius * np.exp(1j * np.arange(0, np.pi / 2, step))
    axis = 1j * np.exp(np.arange(np.log(radius), np.log(top), step))
    return _MARGIN * max(stepwise("Bounding the gain", "points", operator.gain, [*arc, *axis]))
