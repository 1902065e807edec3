"""Every eigenvalue on a periodic medium, one macroscale mode at a time."""

from functools import partial

import numpy as np

from patchsweep.solvers.assembled.arrays import Array
from patchsweep.solvers.assembled.operator.bloch import lattice_eigenvalues
from patchsweep.solvers.assembled.operator.system import System
from patchsweep.solvers.assembled.scheme import Scheme
from patchsweep.solvers.assembled.spectrum.eigen import by_magnitude, eigenvalues, slow_and_fast
from patchsweep.solvers.assembled.spectrum.result import Eigenvalues
from patchsweep.solvers.assembled.steps import stepwise

#: Numbers held at once in a working array.
_BATCH = 2**16


def patch_eigenvalues(system: System) -> Eigenvalues:
    scheme = system.scheme
    shared = np.ravel(stepwise("Solving", "blocks", eigenvalues, system.uncoupled()))
    modes = stepwise("Solving", "modes", partial(_of_mode, system), scheme.modes)
    groups = np.array([slow for slow, _ in modes])
    fast = np.array([np.append(fast, shared) for _, fast in modes])
    return Eigenvalues(scheme, groups, fast, "every eigenvalue of every mode")


def of_lattice(scheme: Scheme) -> Array:
    size = max(_BATCH // scheme.K**2, 1)
    batches = [scheme.modes[first : first + size] for first in scheme.modes[::size]]
    solve = partial(lattice_eigenvalues, scheme.bonds, scheme.length)
    return np.concatenate(stepwise("Solving the lattice", "steps", solve, batches))


def _of_mode(system: System, m: int) -> tuple[Array, Array]:
    slow, fast = zip(*map(slow_and_fast, system.reduced_modes(m)), strict=True)
    return by_magnitude(np.array(slow)), np.concatenate(fast)
