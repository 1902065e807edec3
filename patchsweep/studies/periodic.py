"""What periods and materials share: a case is a patch and a period K, and its answer is exact.

Its record is the same bytes in a worker, the cache and the results. Long values are written and
read by FLINT, so Python's limit of 4,300 digits on converting integers never applies.
"""

import json
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

from patchsweep.model.couplings import COUPLINGS
from patchsweep.model.ensemble import Ensemble
from patchsweep.report.sweep.tables.records import completed
from patchsweep.studies.grid import Grid, Patch, described, patch_of
from patchsweep.studies.kind import KindOfStudy
from patchsweep.sweep.study import Case, Unit

_HEAD = re.compile(rb'\{"K": (\d+), ("n": [\d.]+, "b": \w+, "ensemble": "\w+")')
_COUPLING = re.compile(rb'"coupling": "\w+", "width": \d+')


class ExactSolver(ABC):
    """A group is a patch's code, and a member is K."""

    @property
    @abstractmethod
    def key(self) -> str: ...

    @abstractmethod
    def values(self, patch: Patch) -> Callable[[int], Mapping[str, object]]:
        """Do the work that all periods share, and return the exact values as a function of K."""

    @abstractmethod
    def costs(self, n: int, Ks: tuple[int, ...]) -> tuple[int, int]:
        """Of the shared work and of the rest, for a patch that does not drift."""

    @abstractmethod
    def size(self, unit: Unit) -> int: ...

    def tag(self, group: int) -> tuple[int, int]:
        geometry = patch_of(group).geometry
        return geometry.width // 2, geometry.b or 0

    def shared_cost(self, group: int) -> int:
        return self.cost(Unit(group, ()))

    def cost(self, unit: Unit) -> int:
        geometry, ensemble = patch_of(unit.group)
        cost = sum(self.costs(geometry.width // 2, unit.members))
        return 3 * cost if geometry.drifts(ensemble) else cost  # Drift needs more terms.

    def name(self, case: Case) -> dict[str, object]:
        return {"K": case[1], **patch_of(case[0]).fields}

    def prepare(self, unit: Unit) -> Callable[[int], bytes]:
        patch = patch_of(unit.group)
        solve, keys = self.values(patch), json.dumps(patch.fields)[1:]
        split = keys.index('"coupling"')

        def record(K: int) -> bytes:
            values = "".join(
                f'"{key}": ["' + '", "'.join(value) + '"], '
                if isinstance(value, list)
                else f'"{key}": "{value}", '
                for key, value in solve(K).items()
            )
            return f'{{"K": {K}, {keys[:split]}{values}{keys[split:]}\n'.encode()

        return record


@dataclass(frozen=True)
class PeriodicStudy(KindOfStudy):
    grid: Grid
    K: tuple[int, ...]

    def __len__(self) -> int:
        return self._total(lambda K: 1)

    def units(self) -> Iterator[Unit]:
        for width in reversed(self.grid.widths):
            for code in self.grid.codes(width):
                if Ks := self.periods(patch_of(code)) if self.grid.b == "ideal" else self.K:
                    yield Unit(code, Ks)

    def periods(self, patch: Patch) -> tuple[int, ...]:
        """Those that this patch is solved for."""
        if self.grid.b == "ideal" and patch.geometry.has_buffers:
            return self._divisors[patch.geometry.reach]
        return self.K

    def locate(self, record: bytes) -> Case | None:
        head = _HEAD.match(record)
        if head is None:
            return None
        keys, K = head[2], int(head[1])
        coupling = _COUPLING.match(record, max(record.rfind(b'"coupling"'), 0))
        keys += b", " + coupling[0] if coupling else b""
        if keys not in self._located:
            if len(self._located) > 2**12:
                self._located.clear()
            self._located[keys] = self._find(keys)
        code, periods = self._located[keys]
        return (code, K) if K in periods else None

    def family(self, group: int) -> Hashable:
        geometry, ensemble = patch_of(group)
        return geometry.width, geometry.coupling, ensemble

    def describe(self, units: Sequence[Unit]) -> str:
        return described([patch_of(unit.group) for unit in units])

    def _total(self, amount: Callable[[int], int]) -> int:
        """The sum over the cases of an amount that depends on K."""
        grid, everywhere = self.grid, sum(map(amount, self.K))
        if grid.b != "ideal":
            return len(grid) * everywhere
        up_to_reach = list(accumulate(sum(map(amount, Ks)) for Ks in self._divisors))
        return sum(
            up_to_reach[len(kind.buffers(width))] if kind.has_buffers else everywhere
            for width in grid.widths
            for kind, _ in grid.schemes
        )

    def _find(self, keys: bytes) -> tuple[int, frozenset[int]]:
        fields = json.loads(completed(b"{%b}\n" % keys))
        geometry = COUPLINGS[fields["coupling"]].of(fields["width"], fields["b"])
        patch = Patch(geometry, Ensemble(fields["ensemble"]))
        periods = self.periods(patch) if patch in self.grid else ()
        return patch.code, self._all_periods if periods is self.K else frozenset(periods)

    @cached_property
    def _located(self) -> dict[bytes, tuple[int, frozenset[int]]]:
        return {}

    @cached_property
    def _all_periods(self) -> frozenset[int]:
        return frozenset(self.K)

    @cached_property
    def _divisors(self) -> list[tuple[int, ...]]:
        """For each reach n - b, the periods that divide it."""
        divisors: list[tuple[int, ...]] = [()] * (self.grid.widths[-1] // 2 + 1)
        for K in self.K:
            for reach in range(K, len(divisors), K):
                divisors[reach] += (K,)
        return divisors
