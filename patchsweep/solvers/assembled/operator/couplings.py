"""The system of each coupling."""

from patchsweep.solvers.assembled.operator.buffer.system import BufferSystem
from patchsweep.solvers.assembled.operator.edge.system import EdgeSystem
from patchsweep.solvers.assembled.operator.system import System
from patchsweep.solvers.assembled.scheme import Scheme

_SYSTEMS: dict[str, type[System]] = {"buffer": BufferSystem, "edge": EdgeSystem}


def system_of(scheme: Scheme) -> System:
    return _SYSTEMS[scheme.geometry.coupling](scheme)
