"""What a simulation asks of each way to run the patches and the lattice, and what those share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from math import sqrt
from typing import NamedTuple, Protocol

import numpy as np

from patchsweep.lattice.arrays import Array, norm
from patchsweep.numeric.initial import FourierSeries
from patchsweep.numeric.spectrum.result import Eigenvalues


class Patches(NamedTuple):
    #: U [time, patch].
    U: Array
    #: The last field u [point, patch], in the first configuration.
    fields: Array


class Run(ABC):
    """The patches from one initial field. `times` are equally spaced from 0."""

    def __init__(self, spectrum: Eigenvalues, initial: FourierSeries, times: Array) -> None:
        self.scheme, self.spectrum, self.initial, self.times = (
            spectrum.scheme,
            spectrum,
            initial,
            times,
        )

    @property
    @abstractmethod
    def start(self) -> Array:
        """The initial field u [interior point, patch]."""

    @abstractmethod
    def continuous(self) -> Patches: ...

    @abstractmethod
    def lagged(self, lag: float) -> Patches: ...

    @abstractmethod
    def lagged_growth(self, lag: float) -> float:
        """The largest growth rate of any mode, whether or not the initial field excites it."""


class LatticeRun(Protocol):
    """The full lattice from the same initial field, as the patches would see it."""

    @property
    def U(self) -> Array:
        """[time, patch]"""

    def fields(self, patches: Sequence[int]) -> Array:
        """Return the last field u [point, patch] across these patches."""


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
