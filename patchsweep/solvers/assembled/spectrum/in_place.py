"""The slowest eigenvalues on a sample, and the cheapest evidence that settles the rest."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from patchsweep.progress import progress
from patchsweep.solvers.assembled.arrays import Array, Sparse
from patchsweep.solvers.assembled.operator.in_place import InPlace
from patchsweep.solvers.assembled.operator.sample import SampleLattice
from patchsweep.solvers.assembled.operator.system import System
from patchsweep.solvers.assembled.scheme import Scheme
from patchsweep.solvers.assembled.spectrum.dominant import arnoldi, dominant
from patchsweep.solvers.assembled.spectrum.eigen import by_magnitude, chopped_eigenvalues
from patchsweep.solvers.assembled.spectrum.gain import largest_gain
from patchsweep.solvers.assembled.spectrum.result import Eigenvalues, exponents
from patchsweep.solvers.assembled.steps import stepwise

#: Every eigenvalue is computed for up to this many coupled unknowns: always, and if need be.
QUICK, MOST = 1_000, 4_000
#: Parts of a slow eigenvalue below this share of its distance from the shift are rounding.
_ROUNDING = 1e-9


def patch_eigenvalues(system: System) -> Eigenvalues:
    scheme, operator, P = system.scheme, InPlace(system), system.scheme.patches
    with progress("Finding the slow eigenvalues"):
        least = _least(operator)
    if is_self_adjoint := system.is_self_adjoint:
        least = np.minimum(least.real, 0).astype(complex)  # Anything else is rounding.

    def result(fast: Array, examined: str, is_complete: bool = True) -> Eigenvalues:
        return Eigenvalues(scheme, least[:P, None], fast[None], examined, is_complete)

    coupled = P * (scheme.geometry.width - 2) if scheme.gamma else 0
    everything = f"all {operator.size:,} eigenvalues"
    slowest = f"the {len(least):,} slowest eigenvalues"
    if len(least) == operator.size:
        return result(least[P:], everything)
    if is_self_adjoint:
        return result(least[P:], f"{slowest}; by symmetry the rest are real and negative")
    if coupled > QUICK:
        uncoupled = _uncoupled_fast(operator)
        if not scheme.wave and (gain := largest_gain(operator, uncoupled, least[-1])) < 1:
            bound = f"the coupling's gain, which at {gain:.2g} is too weak for any other to grow"
            return result(least[P:], f"{slowest}, and {bound}")
        if coupled > MOST:
            found = np.append(least[P:], _suspect(operator, uncoupled))
            return result(found, f"{slowest}, and a search for growth among the rest", False)
    return result(np.append(least[P:], _every(operator.matrix)[P + 1 :]), everything)


def of_lattice(scheme: Scheme) -> Array:
    rate, count = SampleLattice(scheme.bonds).slowest_rate, scheme.patches - 1
    # ARPACK's tolerance is not relative for tiny eigenvalues.
    scaled = SampleLattice(scheme.bonds / rate)
    with progress("Solving the lattice"):
        inverses = dominant(scaled.inverse, len(scheme.bonds), count, is_symmetric=True)
    return np.append(0, rate / inverses[:count].real)


def _least(operator: InPlace) -> Array:
    """The P slow eigenvalues and the least fast one."""
    scheme = operator.scheme
    if scheme.gamma == 0:
        values = _every(operator.matrix)[: scheme.patches + 1]
        values[: scheme.patches] = 0
        return values
    shift = SampleLattice(scheme.bonds).slowest_rate * min(max(scheme.gamma, 1e-3), 1)
    resolvent = operator.mixed.resolvent(shift)
    inverses = dominant(lambda f: shift * resolvent(f), operator.size, scheme.patches)
    values = by_magnitude(_chopped(shift + shift / inverses, shift))
    values[0] = 0  # A uniform field is steady.
    return values


def _chopped(values: Array, scale: float) -> Array:
    noise = _ROUNDING * np.maximum(abs(values), scale)
    real, imaginary = values.real, values.imag
    is_noise = (real > 0) & (real < noise)
    return np.asarray(real * ~is_noise + 1j * imaginary * (abs(imaginary) > noise))


def _every(matrix: Sparse) -> Array:
    """By rising magnitude, from the diagonal blocks of the matrix's triangular form."""
    _, labels = connected_components(matrix != 0, connection="strong")
    parts = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
    blocks = [matrix[part][:, part] for part in parts]
    values = stepwise("Finding every eigenvalue", "blocks", _of_block, blocks)
    return by_magnitude(np.concatenate(values))


def _of_block(block: Sparse) -> Array:
    return chopped_eigenvalues(block.toarray())


def _suspect(operator: InPlace, uncoupled: Array) -> Array:
    """Coupling moves the fast eigenvalues of the patches little, so this looks by their worst."""
    worst = uncoupled[exponents(uncoupled, operator.scheme).real.argmax()]
    if exponents(worst, operator.scheme).real <= 0:
        return uncoupled[:0]
    shift = complex(worst) * (1 + 1e-6)
    resolvent, scale = operator.mixed.resolvent(shift), abs(shift)
    inverse, _ = arnoldi(lambda f: scale * resolvent(f), operator.size, 1, complex, 1e-7)
    return _chopped(shift + scale / inverse, scale)


def _uncoupled_fast(operator: InPlace) -> Array:
    blocks = operator.uncoupled()
    own = stepwise("Solving", "patches", chopped_eigenvalues, list(blocks))
    return by_magnitude(np.concatenate(own))[operator.scheme.patches :]
