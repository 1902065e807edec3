"""The time and memory that a run takes, roughly. Decomposing a matrix of size N is N^3 of work."""

from patchsweep.solvers.assembled.operator.system import System


def unknowns(system: System) -> int:
    """In one patch, and so in one mode of a periodic medium."""
    return system.blocks * (system.scheme.geometry.width - 2)


def mode_work(system: System, order: int = 1) -> int:
    """`order` is 2 for the exponential of a wave, which has velocities as unknowns too."""
    return system.groups * (order * unknowns(system) // system.groups) ** 3


def in_place_size(system: System) -> int:
    return system.scheme.patches * unknowns(system)


def arnoldi_work(size: int, count: int) -> int:
    return 6 * size * (count + 10) ** 2
