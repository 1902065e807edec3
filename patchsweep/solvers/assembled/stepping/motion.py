"""Diffusion and waves alike as first-order systems dy/dt = Z y."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from patchsweep.solvers.assembled.arrays import Array, norm


class Motion(NamedTuple):
    """What becomes of one macroscale mode, or of all the patches on a sample."""

    #: [frame, amplitude]
    U: Array
    #: The unknowns at the last frame, and the amplitudes that the patches are then coupled to.
    state: Array
    coupled: Array


def first_order(M: Array, wave: bool) -> Array:
    """Z. For waves y is u followed by du/dt, in units that give the two halves a like size."""
    if not wave:
        return M
    speed, zero = sqrt(norm(M)), np.zeros_like(M)
    return np.block([[zero, zero + speed * np.eye(M.shape[-1])], [M / speed, zero]])


def at_rest(u: Array, wave: bool) -> Array:
    """y for the field u, along the first axis, with no velocity."""
    return np.concatenate([u, np.zeros_like(u)]) if wave else u
