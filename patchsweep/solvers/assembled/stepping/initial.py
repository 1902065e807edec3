"""Initial fields."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from patchsweep.errors import InputError
from patchsweep.solvers.assembled.arrays import Array
from patchsweep.solvers.assembled.operator.system import System
from patchsweep.solvers.assembled.scheme import Scheme
from patchsweep.solvers.assembled.stepping.fourier import Field, window_average


def sine(scheme: Scheme) -> Field:
    """One wavelength over the domain."""
    return Field(scheme.length, np.array([1]), np.array([-1j])).moved(scheme.origin)


def step(scheme: Scheme) -> Field:
    """1 over the middle half of the domain, 0 elsewhere, and 1/2 on a jump."""
    from_middle = abs(np.arange(scheme.length) - scheme.origin - scheme.length / 2)
    return Field.through(np.heaviside(scheme.length / 4 - from_middle, 0.5), scheme.length)


def gaussian(scheme: Scheme) -> Field:
    """A periodic bell of height 1 in the middle, with a tenth of the domain as its deviation."""
    width = 0.1
    modes = np.arange(16)  # The next amplitude is below 1e-22.
    amplitudes = np.sqrt(2 * np.pi) * width * np.exp(-2 * (np.pi * width * modes) ** 2)
    centred = amplitudes * (-1) ** modes * np.where(modes, 2, 1)
    return Field(scheme.length, modes, centred).moved(scheme.origin)


SHAPES: dict[str, Callable[[Scheme], Field]] = {"sine": sine, "step": step, "gaussian": gaussian}


@dataclass(frozen=True, eq=False)
class Initial:
    """One of the shapes, or values: u at every lattice point, or else U for each patch."""

    #: The shape, or where the values came from.
    name: str
    values: Array | None = None

    def __post_init__(self) -> None:
        if self.values is not None and not abs(self.values).max(initial=0) <= 1e100:
            raise InputError(
                f"--initial: {self.name} holds a value that is missing or past 1e100; fill it in, "
                "or change the units"
            )

    def is_rough(self, scheme: Scheme) -> bool:
        """Whether it excites every mode of the lattice."""
        if self.values is None:
            return self.name == "step"
        if len(self.values) not in (scheme.length, scheme.patches):
            raise InputError(
                f"--initial: {self.name} holds {len(self.values):,} values; give "
                f"{scheme.length:,}, one for each lattice point, or {scheme.patches:,}, one for "
                "each patch"
            )
        return len(self.values) == scheme.length

    def terms(self, scheme: Scheme) -> int:
        """The length of its Fourier series."""
        if self.is_rough(scheme):
            return scheme.length // 2 + 1
        return len(SHAPES[self.name](scheme).modes if self.values is None else scheme.modes)

    def field(self, system: System) -> Field:
        """For values of U, the smoothest field that has them."""
        scheme = system.scheme
        if self.values is None:
            return SHAPES[self.name](scheme)
        field = Field.through(self.values, scheme.length)
        if self.is_rough(scheme):
            return field
        core = window_average(field.modes, scheme.length, system.core)
        return field._replace(amplitudes=field.amplitudes / core)
