"""What names a case: the period, the shape of a patch and the ensemble of configurations."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from patchsweep.errors import InputError

MAX_K = 10_000
MAX_N = 2_000


class Ensemble(StrEnum):
    FULL = "full"
    SINGLE = "single"
    TRANSLATIONS = "translations"

    def size(self, K: int) -> int:
        """The number of configurations."""
        return {Ensemble.FULL: 2 * K, Ensemble.TRANSLATIONS: K, Ensemble.SINGLE: 1}[self]


@dataclass(frozen=True, order=True, slots=True)
class Geometry:
    """A patch of points -n..n, whose core and two buffers each have half-width b."""

    n: int
    b: int

    def __post_init__(self) -> None:
        if not 1 <= self.n <= MAX_N:
            raise InputError(f"-n: {self.n} is out of range; choose n from 1 to {MAX_N:,}")
        if not 0 <= self.b < self.n:
            raise InputError(
                f"-b: {self.b} does not fit a patch with n = {self.n}; "
                f"choose b from 0 to {self.n - 1}"
            )

    @property
    def reach(self) -> int:
        """m = n - b, the distance from the core to either buffer."""
        return self.n - self.b

    @property
    def window(self) -> int:
        """w = 2b + 1, the number of points in the core and in either buffer."""
        return 2 * self.b + 1

    @property
    def points(self) -> int:
        return 2 * self.n + 1

    @property
    def scaled_buffer(self) -> float:
        return self.b / (self.n - 1) if self.n > 1 else 0.0

    def is_ideal(self, K: int) -> bool:
        return self.reach % K == 0

    def kind(self, K: int) -> str:
        if self.is_ideal(K):
            return "ideal"
        return "whole-periods" if self.window % K == 0 else "generic"


class Case(NamedTuple):
    """One cell of a grid. Cases sort as the rows of the tables do."""

    K: int
    n: int
    b: int
    ensemble: Ensemble

    @property
    def geometry(self) -> Geometry:
        return Geometry(self.n, self.b)


def check_period(K: int, source: str = "-K") -> None:
    if not 2 <= K <= MAX_K:
        raise InputError(f"{source}: the period K must be from 2 to {MAX_K:,}, not {K:,}")
