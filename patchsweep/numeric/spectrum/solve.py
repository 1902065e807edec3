"""The spectrum of a scheme: by macroscale modes on a period, and as a whole on a sample."""

from dataclasses import replace

import numpy as np

from patchsweep.numeric.job import Job
from patchsweep.numeric.limits import check_job
from patchsweep.numeric.spectrum import by_mode, in_place
from patchsweep.numeric.spectrum.result import Eigenvalues, Spectrum, exponents
from patchsweep.patches.scheme import Scheme


def spectrum_of(scheme: Scheme, has_lattice: bool = True, ranks: int | None = None) -> Spectrum:
    """Check the limits, and then solve the patches and, if it is wanted, the full lattice."""
    check_job(job := Job(scheme, has_lattice=has_lattice, ranks=ranks))
    patches = patch_eigenvalues(scheme, job.listed_ranks)
    if not has_lattice:
        lattice = np.full(len(patches.slow), np.nan)
    elif scheme.medium.repeats:
        lattice = by_mode.of_lattice(scheme)
    else:
        lattice = in_place.of_lattice(scheme.used_medium, len(patches.slow))
    return Spectrum(**vars(patches), lattice=lattice)


def patch_eigenvalues(scheme: Scheme, ranks: int | None = None) -> Eigenvalues:
    """Find every mode of a period. On a sample, keep so many ranks and any that grows."""
    if scheme.medium.repeats:
        return by_mode.of_patches(scheme)
    ranks = ranks or scheme.usual_ranks
    found = in_place.of_patches(scheme, ranks)
    is_growing = exponents(found.slow[ranks:], scheme).real > 0
    return found if is_growing.any() else replace(found, groups=found.groups[:ranks])


def stability_of(scheme: Scheme) -> Eigenvalues:
    """Find as many eigenvalues as a verdict on stability needs. A theorem may spare them all."""
    if not scheme.geometry.is_always_stable:
        return patch_eigenvalues(scheme)
    theorem = "the scheme's symmetry, which proves that no mode grows"
    return Eigenvalues(scheme, np.zeros((1, 1)), np.zeros((1, 0)), theorem)
