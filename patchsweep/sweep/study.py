"""All that a sweep knows of the work that it runs.

A case is two whole numbers, whose meaning is the study's own. The cases of one `group` share work,
and `member` tells them apart. A solved case is a record, which is stored as one line of JSON.
"""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

SECOND = 1_000_000

#: A group and a member.
Case: TypeAlias = tuple[int, int]
Record: TypeAlias = Mapping[str, Any]


def json_line(record: Record) -> bytes:
    return json.dumps(record, allow_nan=False).encode() + b"\n"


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


class Solver(ABC):
    """The part of a study that travels to workers.

    Costs are rough microseconds, in whole numbers so that every machine shards alike.
    """

    @property
    @abstractmethod
    def key(self) -> str:
        """The name of the answers in the cache. Equal keys give equal answers."""

    @abstractmethod
    def tag(self, group: int) -> tuple[int, int]:
        """Return what the cache files a group under, which no release may change."""

    @abstractmethod
    def cost(self, unit: Unit) -> int:
        """Estimate the work of a unit. With no members, that is the work that they share."""

    @abstractmethod
    def size(self, unit: Unit) -> int:
        """Estimate the bytes of a unit's records."""

    @abstractmethod
    def prepare(self, unit: Unit) -> Callable[[int], Record]:
        """Do the shared work, and return each member's record as a function of the member."""

    @abstractmethod
    def name(self, case: Case) -> Record:
        """Return the keys that name a case. With an `error`, they are the record of a failure."""


class Study(ABC):
    """Cases that one solver answers."""

    @property
    @abstractmethod
    def solver(self) -> Solver: ...

    @property
    def subject(self) -> Mapping[str, str]:
        """What tells the study from others of its kind, as {"material": "laminate"} does."""
        return {}

    @abstractmethod
    def __len__(self) -> int:
        """Count the cases without listing them."""

    @abstractmethod
    def units(self) -> Iterator[Unit]:
        """Yield every case once, the slowest groups first."""

    @abstractmethod
    def locate(self, record: Record) -> Case | None:
        """Return the case of a record, if it is one of this study's."""

    @abstractmethod
    def family(self, group: int) -> Hashable:
        """Return a key that is equal for the groups that one line of text can describe."""

    @abstractmethod
    def describe(self, units: Sequence[Unit]) -> str:
        """Write that line, for units of one family that have the same members."""
