"""Every eigenvalue of a grid of patches, beside the full lattice's."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from patchsweep.model.couplings.edge import EdgeCoupled
from patchsweep.solvers.assembled.operator.interpolation import shift
from patchsweep.solvers.assembled.spectrum.eigen import by_magnitude
from patchsweep.solvers.assembled.spectrum.result import Spectrum
from patchsweep.solvers.assembled.steps import stepwise
from patchsweep.solvers.plane.network import Floats
from patchsweep.solvers.plane.patch import Values
from patchsweep.solvers.plane.spectrum.lattice import BlochMode, band, lattice_mode
from patchsweep.solvers.plane.spectrum.limits import check, problems
from patchsweep.solvers.plane.spectrum.mode import Mode
from patchsweep.solvers.plane.spectrum.scheme import Pair, PlaneScheme

#: At a corner of the Brillouin zone a true wave shares itself with three aliases.
_TRAPPED = 0.1


@dataclass(frozen=True, kw_only=True)
class PlaneSpectrum(Spectrum):
    """The first index runs through `plane.modes`, and `scheme` is the grid along x."""

    plane: PlaneScheme
    #: In this many modes the lattice's eigenvector is confined to a few cells, and is no wave.
    trapped: int

    @property
    def wavevectors(self) -> Floats:
        """[mode, 2], in the units of the cell size."""
        return _turns(self.plane, np.array(self.plane.modes)) / self.plane.field.cell_size

    @property
    def wavenumbers(self) -> Floats:
        return self.wavevectors[:, 0]


def plane_spectrum(scheme: PlaneScheme) -> PlaneSpectrum:
    check(scheme)
    found = stepwise("Solving", "modes", partial(_of_mode, scheme), scheme.modes)
    slow, fast, bloch = map(np.array, zip(*found, strict=True))
    lattice, trapped = bloch[:, 0], int(np.count_nonzero(bloch[:, 1] < _TRAPPED))
    examined = "every eigenvalue of every mode"
    return PlaneSpectrum(
        scheme.axes[0], slow, fast, examined, lattice=lattice, plane=scheme, trapped=trapped
    )


def advice(scheme: PlaneScheme) -> str:
    """Options that make the scheme stable, which are confirmed by solving it."""
    edges, gamma = EdgeCoupled(scheme.geometry.width), min(scheme.gamma, 1)
    safe = replace(scheme, geometry=edges, ensemble=edges.distinct(scheme.ensemble), gamma=gamma)
    if any(problems(safe)) or not plane_spectrum(safe).is_stable:
        return "No stable scheme was found nearby, within the limits."
    weaker = " --gamma 1" if gamma < scheme.gamma else ""
    if not scheme.geometry.has_buffers:
        return f"No mode grows with{weaker}."
    return (
        "Edge coupling, in place of -n and -b, keeps it stable at this width: "
        f"{edges.options} --ensemble {safe.ensemble}{weaker}."
    )


def excess(scheme: PlaneScheme, mode: Pair) -> Values:
    """What interpolation outwards from each side multiplies this mode by, less 1."""
    sides = []
    for axis, m in zip(scheme.axes, mode, strict=True):
        even, odd = shift(axis, abs(m))
        sides += [even + way * np.sign(m) * odd for way in (-1, 1)]
    return np.array(sides, complex)


def _of_mode(scheme: PlaneScheme, mode: Pair) -> tuple[Values, Values, BlochMode]:
    """Each group's slow eigenvalue, all the fast ones, and the lattice's."""
    field, coupling, patch = scheme.field, scheme.coupling, (scheme.geometry, scheme.ensemble)
    sides, rings = excess(scheme, mode), tuple(coupling.ring(K, *patch) for K in field.shape)
    rank = band(field, np.angle(1 + sides[1::2]) / scheme.geometry.reach, rings)
    slow, fast = [], []
    for group in coupling.groups(coupling.bonds(*patch), *patch):
        operator = Mode(group, scheme.geometry, sides)
        values = operator.eigenvalues(scheme.ensemble.is_mirrored)
        slow.append(operator.refined(values, rank))
        fast.append(np.delete(values, rank))
    lattice = lattice_mode(field, _turns(scheme, np.array(mode))) if any(mode) else BlochMode(0, 1)
    return by_magnitude(np.array(slow)), np.concatenate(fast), lattice


def _turns(scheme: PlaneScheme, modes: Values) -> Floats:
    """Radians per cell."""
    return np.asarray(2 * np.pi * modes / [axis.length for axis in scheme.axes])
