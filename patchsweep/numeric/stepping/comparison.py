"""The errors of other schemes, in the domain of a run that has been made beside the lattice."""

from patchsweep.errors import RunError
from patchsweep.numeric.job import Job
from patchsweep.numeric.spectrum.result import Eigenvalues
from patchsweep.numeric.stepping.simulation import Simulation, run_lattice, run_patches
from patchsweep.patches.scheme import Scheme

#: Patches in other places need another run of the lattice. One this large is run only once more.
_LARGE_SAMPLE = 2**17


class Comparison:
    """Compares schemes with the lattice, which is run again only for patches in other places."""

    def __init__(self, run: Simulation) -> None:
        self._amplitude, self._lattices = run.amplitude, {_view(run.scheme): run.lattice}
        self._is_large = not run.scheme.medium.repeats and run.scheme.length > _LARGE_SAMPLE

    def error(self, job: Job, spectrum: Eigenvalues) -> float:
        """Run a job's patches, and return their largest error over the amplitude."""
        if (view := _view(job.scheme)) not in self._lattices:
            if self._is_large and len(self._lattices) > 1:
                raise RunError("the lattice is too large to be run again")
            self._lattices[view] = run_lattice(job).U
        U = run_patches(job, spectrum).continuous().U
        return float(abs(U - self._lattices[view]).max()) / self._amplitude


def _view(scheme: Scheme) -> object:
    """Return all that the lattice's U depends on, besides the medium and the run."""
    members = scheme.ensemble if scheme.medium.repeats else None
    return scheme.patches, scheme.spacing, scheme.offsets, scheme.core, members
