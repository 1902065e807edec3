"""The coupling conditions: each buffer's average is (even +- odd) U, with + on the right."""

from functools import lru_cache
from typing import NamedTuple

from patchsweep.model.operators import Operator, shift_series, shift_weights
from patchsweep.model.series import Series


class Interpolation(NamedTuple):
    """Series in a small parameter, with the two quotients that the closure is solved from."""

    even: Series
    odd: Series
    inverse_even: Series
    odd_over_even: Series

    @classmethod
    def of(cls, even: Series, odd: Series) -> "Interpolation":
        return cls(even, odd, Series.of([1], len(even)) / even, odd / even)


@lru_cache(256)
def exact_shift(reach: int, order: int) -> Interpolation:
    """A shift by `reach` lattice points, as a series in the microscale delta."""
    return Interpolation.of(*shift_series(reach, order))


def macroscale_shift(cutoff: int) -> Interpolation:
    """The paper's interpolation over a fraction r of the patch spacing, as a series in gamma."""
    terms = [
        Operator(((p, j), c) for j, c in enumerate(weight.coeffs()) if c != 0)
        for p, weight in enumerate(shift_weights(2 * cutoff))
    ]
    return Interpolation.of(Series([1, *terms[2::2]]), Series([0, *terms[1::2]]))
