"""Each coupling in two dimensions, under the name that its Geometry has."""

from patchsweep.solvers.plane.couplings.buffer import BufferCoupling
from patchsweep.solvers.plane.couplings.coupling import Coupling
from patchsweep.solvers.plane.couplings.edge import EdgeCoupling

COUPLINGS: dict[str, type[Coupling]] = {"buffer": BufferCoupling, "edge": EdgeCoupling}
