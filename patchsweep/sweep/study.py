"""All that a sweep knows of the work that it runs.

A case is two whole numbers, whose meaning is the study's own. The cases of one `group` share work,
and `member` tells them apart. A solved case is one line of JSON, its record.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol, TypeAlias

SECOND = 1_000_000

#: A group and a member.
Case: TypeAlias = tuple[int, int]


class Unit(NamedTuple):
    """Cases of one group, by rising member."""

    group: int
    members: tuple[int, ...]

    def cases(self) -> list[Case]:
        return [(self.group, member) for member in self.members]

    def halves(self) -> list[Unit]:
        """Or itself alone, if it is one case. Neighbours stay together, as they share the most."""
        middle = len(self.members) // 2
        parts = self.members[:middle], self.members[middle:]
        return [Unit(self.group, members) for members in parts if members]


class Solver(Protocol):
    """The part of a study that travels to workers.

    Costs are rough microseconds, in whole numbers so that every machine shards alike.
    """

    @property
    def key(self) -> str:
        """Names the answers in the cache: equal keys give equal answers."""

    def tag(self, group: int) -> tuple[int, int]:
        """What the cache files a group under. It must stay the same from release to release."""

    def shared_cost(self, group: int) -> int:
        """The work that is repeated if a unit is split."""

    def cost(self, unit: Unit) -> int:
        """All the work of a unit."""

    def size(self, unit: Unit) -> int:
        """Rough bytes of a unit's records."""

    def prepare(self, unit: Unit) -> Callable[[int], bytes]:
        """Do the shared work, and return each member's record as a function of the member."""

    def name(self, case: Case) -> Mapping[str, object]:
        """The keys that name a case in a record. With an `error` they are a failure's record."""


class Study(Protocol):
    """Cases that one solver answers."""

    @property
    def solver(self) -> Solver: ...

    @property
    def subject(self) -> Mapping[str, str]:
        """Tells the study from others of its kind, as {"material": "laminate"} does."""

    def __len__(self) -> int:
        """The number of cases, found without listing them."""

    def units(self) -> Iterator[Unit]:
        """Every case once; the slowest groups first."""

    def locate(self, record: bytes) -> Case | None:
        """The case of a record, if it is one of this study's."""

    def family(self, group: int) -> Hashable:
        """Equal for groups that people would name in one breath."""

    def describe(self, units: Sequence[Unit]) -> str:
        """One line for people, on units of one family that have the same members."""
