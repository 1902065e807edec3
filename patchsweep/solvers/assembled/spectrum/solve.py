"""The spectrum of a scheme, by the method that suits its medium."""

from patchsweep.solvers.assembled.job import Job
from patchsweep.solvers.assembled.limits import check
from patchsweep.solvers.assembled.operator.couplings import system_of
from patchsweep.solvers.assembled.operator.system import System
from patchsweep.solvers.assembled.scheme import Scheme
from patchsweep.solvers.assembled.spectrum import in_place, periodic
from patchsweep.solvers.assembled.spectrum.result import Eigenvalues, Spectrum


def spectrum_of(scheme: Scheme) -> Spectrum:
    check(Job(scheme))
    patches = eigenvalues_of(system_of(scheme))
    of_lattice = in_place.of_lattice if scheme.is_sample else periodic.of_lattice
    return Spectrum(**vars(patches), lattice=of_lattice(scheme))


def eigenvalues_of(system: System) -> Eigenvalues:
    solve = in_place.patch_eigenvalues if system.scheme.is_sample else periodic.patch_eigenvalues
    return solve(system)
