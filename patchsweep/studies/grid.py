"""The cases of a sweep, which can be counted without being listed."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

from patchsweep.model.ensemble import Ensemble
from patchsweep.solvers.records import Case

BUFFER_RULES = ("all", "half", "ideal")


@dataclass(frozen=True)
class Grid:
    """Sorted, distinct values. `b` may instead be one of the buffer rules."""

    K: tuple[int, ...]
    n: tuple[int, ...]
    b: tuple[int, ...] | str
    ensembles: tuple[Ensemble, ...]

    def __len__(self) -> int:
        if self.b == "ideal":
            up_to_reach = list(accumulate(map(len, self._divisors)))
            return len(self.ensembles) * sum(up_to_reach[n] for n in self.n)
        return len(self.ensembles) * len(self.K) * sum(len(self._buffers(n)) for n in self.n)

    def __contains__(self, case: Case) -> bool:
        K, n, b, ensemble = case
        if not (K in self.position and n in self._widths and ensemble in self.ensembles):
            return False
        if self.b == "ideal":
            return (n - b) % K == 0
        return b == n // 2 if self.b == "half" else self.b == "all" or b in self._listed_buffers

    def periods_by_buffer(self, n: int) -> dict[int, tuple[int, ...]]:
        """
        >>> Grid((2, 3), (7,), "ideal", (Ensemble.FULL,)).periods_by_buffer(7)
        {1: (2, 3), 3: (2,), 4: (3,), 5: (2,)}
        """
        if self.b == "ideal":
            return {b: self._divisors[n - b] for b in range(n) if self._divisors[n - b]}
        return dict.fromkeys(self._buffers(n), self.K)

    def geometries(self) -> Iterator[tuple[int, int, Ensemble, tuple[int, ...]]]:
        """n, b, the ensemble and its periods; widest first, as these take longest."""
        for n in reversed(self.n):
            periods = self.periods_by_buffer(n)
            for ensemble in self.ensembles:
                yield from ((n, b, ensemble, Ks) for b, Ks in periods.items())

    @cached_property
    def position(self) -> dict[int, int]:
        """The index of each K."""
        return {K: index for index, K in enumerate(self.K)}

    def _buffers(self, n: int) -> range | tuple[int, ...]:
        if isinstance(self.b, str):
            return (n // 2,) if self.b == "half" else range(n)
        return self.b[: bisect_left(self.b, n)]

    @cached_property
    def _widths(self) -> frozenset[int]:
        return frozenset(self.n)

    @cached_property
    def _listed_buffers(self) -> frozenset[object]:
        return frozenset(self.b)

    @cached_property
    def _divisors(self) -> list[tuple[int, ...]]:
        """For each reach n - b, the grid's periods that divide it."""
        divisors: list[tuple[int, ...]] = [()] * (self.n[-1] + 1)
        for K in self.K:
            for reach in range(K, len(divisors), K):
                divisors[reach] += (K,)
        return divisors
