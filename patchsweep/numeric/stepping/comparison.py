"""The errors of other schemes, in the domain of a run that has been made beside the lattice."""

import numpy as np

from patchsweep.errors import RunError
from patchsweep.numeric.job import Job
from patchsweep.numeric.spectrum.result import Eigenvalues
from patchsweep.numeric.stepping.simulation import (
    Simulation,
    errors_in_time,
    run_lattice,
    run_patches,
    schedule_of,
)

#: Patches in other places need another run of the lattice. One this large is run only once more.
_LARGE_SAMPLE = 2**17


class Comparison:
    """Compares schemes with the lattice, which is run again only for patches in other places."""

    def __init__(self, run: Simulation) -> None:
        self._amplitude, self._lattices = run.amplitude, {_view(run.job): run.lattice_throughout}
        self._is_large = not run.scheme.medium.repeats and run.scheme.length > _LARGE_SAMPLE

    def error(self, job: Job, spectrum: Eigenvalues) -> float:
        """Run a job's patches, and return their largest error over the amplitude."""
        if (view := _view(job)) not in self._lattices:
            if self._is_large and len(self._lattices) > 1:
                raise RunError("the lattice is too large to be run again")
            self._lattices[view] = run_lattice(job).U
        U = run_patches(job, spectrum).continuous(job.between).U
        errors = errors_in_time(job, U, self._lattices[view])
        is_finite = np.isfinite(errors[: schedule_of(job).frames + 1]).all()
        return float(np.nanmax(errors)) / self._amplitude if is_finite else np.inf


def _view(job: Job) -> object:
    """Return all that the lattice's U depends on, besides the medium, the start and the frames."""
    scheme = job.scheme
    members = scheme.ensemble if scheme.medium.repeats else None
    return scheme.patches, scheme.spacing, scheme.offsets, scheme.core, members, job.between
