"""What periods and materials share: a case is a patch and a period K, and its answer is exact.

A record holds each number as text, which FLINT writes and reads. So Python's limit of 4,300 digits
on converting integers never applies.
"""

from abc import abstractmethod
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from hashlib import sha256
from itertools import accumulate

from flint import fmpq

from patchsweep.lattice.march import AT_REST
from patchsweep.patches.geometry import Patch
from patchsweep.studies.grid import Grid, code_of, described, patch_in, patch_of
from patchsweep.studies.study import TabulatedStudy
from patchsweep.sweep.study import Case, Record, Solver, Unit


@dataclass(frozen=True)
class ExactSolver(Solver):
    """A solver with exact answers. A case's group is a patch's code, and its member is K."""

    velocity: fmpq = field(default=AT_REST, kw_only=True)

    @property
    @abstractmethod
    def key_at_rest(self) -> str: ...

    @property
    def key(self) -> str:
        digest = sha256(str(self.velocity).encode()).hexdigest()[:32]
        return f"{self.key_at_rest}/velocity-{digest}" if self.velocity else self.key_at_rest

    @abstractmethod
    def values(self, patch: Patch) -> Callable[[int], Mapping[str, object]]:
        """Do the work that all periods share, and return the exact values as a function of K."""

    @abstractmethod
    def costs(self, n: int, Ks: tuple[int, ...]) -> tuple[int, int]:
        """Estimate the shared work and the rest, for a patch that does not drift."""

    def tag(self, group: int) -> tuple[int, int]:
        geometry = patch_of(group).geometry
        return geometry.width // 2, geometry.b or 0

    def cost(self, unit: Unit) -> int:
        geometry, ensemble = patch_of(unit.group)
        cost = sum(self.costs(geometry.width // 2, unit.members))
        has_odd_terms = geometry.has_odd_terms(ensemble, self.velocity)
        return 3 * cost if has_odd_terms else cost  # They need more terms in lambda.

    def name(self, case: Case) -> dict[str, object]:
        return {"K": case[1], **patch_of(case[0]).fields}

    def prepare(self, unit: Unit) -> Callable[[int], Record]:
        patch = patch_of(unit.group)
        solve, last = self.values(patch), patch.fields
        first = {key: last.pop(key) for key in ("n", "b", "ensemble")}
        return lambda K: {"K": K, **first, **solve(K), **last}


@dataclass(frozen=True)
class PeriodicStudy(TabulatedStudy):
    grid: Grid
    K: tuple[int, ...]
    #: None if the whole sweep is at rest, so that its tables have no such column.
    velocity: fmpq | None = field(default=None, kw_only=True)

    @property
    def subject(self) -> Mapping[str, str]:
        return {} if self.velocity is None else {"velocity": str(self.velocity)}

    def __len__(self) -> int:
        return self._total(lambda K: 1)

    def units(self) -> Iterator[Unit]:
        for width in reversed(self.grid.widths):
            for code in self.grid.codes(width):
                if Ks := self.periods(patch_of(code)) if self.grid.b == "ideal" else self.K:
                    yield Unit(code, Ks)

    def periods(self, patch: Patch) -> tuple[int, ...]:
        """Return the periods that this patch is solved for."""
        if self.grid.b == "ideal" and patch.geometry.has_buffers:
            return self._divisors[patch.geometry.reach]
        return self.K

    def locate(self, record: Record) -> Case | None:
        code, periods = self._lookup(patch_in(record))
        return (code, record["K"]) if record["K"] in periods else None

    def family(self, group: int) -> Hashable:
        geometry, ensemble = patch_of(group)
        return geometry.width, geometry.coupling, ensemble

    def describe(self, units: Sequence[Unit]) -> str:
        patches = described([patch_of(unit.group) for unit in units])
        return patches if self.velocity is None else f"{patches}, velocity {self.velocity}"

    def _total(self, amount: Callable[[int], int]) -> int:
        """The sum over the cases of an amount that depends on K."""
        grid, everywhere = self.grid, sum(map(amount, self.K))
        if grid.b != "ideal":
            return len(grid) * everywhere
        up_to_reach = list(accumulate(sum(map(amount, Ks)) for Ks in self._divisors))
        return sum(
            up_to_reach[len(kind.buffers(width))] if kind.has_buffers else everywhere
            for width in grid.widths
            for kind, _ in grid.setups
        )

    @cached_property
    def _lookup(self) -> Callable[[Patch], tuple[int, frozenset[int]]]:
        """A function from a patch to its code and its periods in this study, if it has any."""

        @lru_cache(2**12)
        def lookup(patch: Patch) -> tuple[int, frozenset[int]]:
            periods = self.periods(patch) if patch in self.grid else ()
            return code_of(patch), every if periods is self.K else frozenset(periods)

        every = frozenset(self.K)
        return lookup

    @cached_property
    def _divisors(self) -> list[tuple[int, ...]]:
        """For each reach n - b, the periods that divide it."""
        divisors: list[tuple[int, ...]] = [()] * (self.grid.widths[-1] // 2 + 1)
        for K in self.K:
            for reach in range(K, len(divisors), K):
                divisors[reach] += (K,)
        return divisors
