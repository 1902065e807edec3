"""What a simulation asks of each kind of medium."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from patchsweep.solvers.assembled.arrays import Array
from patchsweep.solvers.assembled.operator.system import System
from patchsweep.solvers.assembled.spectrum.result import Eigenvalues
from patchsweep.solvers.assembled.stepping.fourier import Field


class Patches(NamedTuple):
    #: U [time, patch].
    U: Array
    #: The last field u [point, patch], in the first configuration.
    fields: Array


class Run(ABC):
    """The patches and the lattice, from one initial field. `times` are equally spaced from 0."""

    def __init__(self, system: System, spectrum: Eigenvalues, initial: Field, times: Array) -> None:
        self.system, self.scheme, self.spectrum = system, system.scheme, spectrum
        self.initial, self.times = initial, times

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

    @abstractmethod
    def lattice(self) -> Array:
        """U [time, patch] on the full lattice."""

    @abstractmethod
    def lattice_fields(self, patches: Sequence[int]) -> Array:
        """The lattice's last field u [point, patch] across these patches."""
