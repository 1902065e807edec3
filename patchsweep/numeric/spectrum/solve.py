"""The spectrum of a scheme: by macroscale modes on a period, and as a whole on a sample."""

from patchsweep.numeric.job import Job
from patchsweep.numeric.limits import check_job
from patchsweep.numeric.spectrum import by_mode, in_place
from patchsweep.numeric.spectrum.result import Eigenvalues, Spectrum
from patchsweep.patches.scheme import Scheme


def spectrum_of(scheme: Scheme) -> Spectrum:
    """Check the limits, and then solve the patches and the full lattice."""
    check_job(Job(scheme))
    of_lattice = by_mode.of_lattice if scheme.medium.repeats else in_place.of_lattice
    return Spectrum(**vars(patch_eigenvalues(scheme)), lattice=of_lattice(scheme))


def patch_eigenvalues(scheme: Scheme) -> Eigenvalues:
    return by_mode.of_patches(scheme) if scheme.medium.repeats else in_place.of_patches(scheme)
