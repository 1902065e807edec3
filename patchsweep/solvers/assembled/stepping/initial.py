"""Initial fields."""

from collections.abc import Callable, Sequence

import numpy as np

from patchsweep.errors import InputError
from patchsweep.solvers.assembled.limits import check_rough_field
from patchsweep.solvers.assembled.scheme import Scheme
from patchsweep.solvers.assembled.stepping.fourier import Field, window_average


def sine(scheme: Scheme) -> Field:
    """One wavelength over the domain."""
    return Field(scheme.length, np.array([1]), np.array([-1j]))


def step(scheme: Scheme) -> Field:
    """1 over the middle half of the domain, 0 elsewhere, and 1/2 on a jump."""
    check_rough_field(scheme)
    from_middle = abs(np.arange(scheme.length) - scheme.length / 2)
    return Field.through(np.heaviside(scheme.length / 4 - from_middle, 0.5), scheme.length)


def gaussian(scheme: Scheme) -> Field:
    """A periodic bell of height 1 in the middle, with a tenth of the domain as its deviation."""
    width = 0.1
    modes = np.arange(16)  # The next amplitude is below 1e-22.
    amplitudes = np.sqrt(2 * np.pi) * width * np.exp(-2 * (np.pi * width * modes) ** 2)
    return Field(scheme.length, modes, amplitudes * (-1) ** modes * np.where(modes, 2, 1))


SHAPES: dict[str, Callable[[Scheme], Field]] = {"sine": sine, "step": step, "gaussian": gaussian}


def given(scheme: Scheme, values: Sequence[float], source: str) -> Field:
    """From u at every lattice point, or else the smoothest field with these U_j."""
    if len(values) not in (scheme.length, scheme.patches):
        raise InputError(
            f"--initial: {source} holds {len(values):,} values; give {scheme.length:,}, one for "
            f"each lattice point, or {scheme.patches:,}, one for each patch"
        )
    if max(map(abs, values)) > 1e100:
        raise InputError(f"--initial: {source} holds a value past 1e100; change the units")
    field = Field.through(np.array(values), scheme.length)
    if len(values) == scheme.length:
        check_rough_field(scheme)
        return field
    core = window_average(field.modes, scheme.length, scheme.geometry.window)
    return field._replace(amplitudes=field.amplitudes / core)
