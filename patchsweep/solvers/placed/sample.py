"""What a line and a field have in common as samples, and the statistics of their placements."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from math import fsum
from typing import ClassVar, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from patchsweep.model.ensemble import Ensemble
from patchsweep.model.geometry import Geometry

Floats: TypeAlias = NDArray[np.float64]
Scheme: TypeAlias = tuple[Geometry, Ensemble]


class Moments(NamedTuple):
    """One component of D2 over some placements: its mean, and sums of squares."""

    placements: int
    mean: float
    #: Of D2 about its mean, and of D1.
    spread: float
    drift: float

    @classmethod
    def of(cls, D2: Floats, D1: Floats | None = None) -> "Moments":
        mean = float(D2.sum()) / len(D2)
        deviation = D2 - mean
        return cls(
            len(D2), mean, float(deviation @ deviation), 0.0 if D1 is None else float(D1 @ D1)
        )

    @classmethod
    def pooled(cls, parts: Iterable["Moments"]) -> "Moments":
        """The same in any order, since each sum is rounded once.

        >>> Moments.pooled([Moments(1, 1.0, 0.0, 4.0), Moments(3, 5.0, 2.0, 0.0)])
        Moments(placements=4, mean=4.0, spread=14.0, drift=4.0)
        """
        parts = list(parts)
        count = sum(part.placements for part in parts)
        mean = fsum(part.placements * part.mean for part in parts) / count
        spread = fsum(part.spread + part.placements * (part.mean - mean) ** 2 for part in parts)
        return cls(count, mean, spread, fsum(part.drift for part in parts))


class Sample(ABC):
    """A medium that need not repeat. Costs are rough microseconds."""

    #: The name of its solver's revision.
    solver: ClassVar[str]
    dimensions: ClassVar[int]
    components: ClassVar[tuple[str, ...]]
    #: How many placements are taken unless the user says; None for all.
    usual_placements: ClassVar[int | None]

    values: Floats
    #: Empty for a line.
    cell_size: tuple[float, ...]

    @property
    @abstractmethod
    def widest(self) -> int:
        """The width of the widest patch that can be laid on it."""

    @abstractmethod
    def why_not(self, width: int) -> str:
        """Why a patch wider than the widest cannot."""

    @abstractmethod
    def positions(self, width: int) -> int:
        """The number of places at which a patch lies wholly inside."""

    @abstractmethod
    def block(self, width: int) -> int:
        """The most placements in one case: a few seconds' work."""

    @abstractmethod
    def whole(self) -> tuple[float, ...]:
        """Each component of D2, for the whole sample made periodic."""

    @abstractmethod
    def whole_cost(self) -> int: ...

    @abstractmethod
    def costs(self, width: int, schemes: Sequence[Scheme], placements: int) -> tuple[int, int]:
        """Of the work that the schemes share, and of the rest."""

    @abstractmethod
    def measure(self, schemes: Sequence[Scheme], chosen: range, count: int) -> list[list[Moments]]:
        """By scheme and component, over the `chosen` of `count` evenly spread placements.

        The schemes have one width. Each gets the same bits whichever others come with it.
        """


def spread_evenly(
    index: NDArray[np.int64], count: int | NDArray[np.int64], positions: int
) -> NDArray[np.int64]:
    """The middles of `count` equal shares of the positions.

    >>> spread_evenly(np.arange(3), 3, 9).tolist(), spread_evenly(np.arange(3), 3, 3).tolist()
    ([1, 4, 7], [0, 1, 2])
    """
    return (2 * index + 1) * positions // (2 * count)
