"""The configurations of a medium that a patch is averaged over."""

from __future__ import annotations

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple, TypeAlias

#: Members that interact, as the translations that they take along each axis.
Group: TypeAlias = tuple[Sequence[int], ...]


class Member(NamedTuple):
    """A member of the ensemble: the patch from bond `start`, or its mirror image."""

    start: int
    mirrored: bool


class Ensemble(StrEnum):
    """One configuration, with or without its translations, and with or without mirror images."""

    FULL = "full"
    MIRROR = "mirror"
    SINGLE = "single"
    TRANSLATIONS = "translations"

    @property
    def is_translated(self) -> bool:
        """Whether the ensemble holds every translation. Only such an ensemble needs a period."""
        return self in (Ensemble.FULL, Ensemble.TRANSLATIONS)

    @property
    def is_mirrored(self) -> bool:
        return self in (Ensemble.FULL, Ensemble.MIRROR)

    @property
    def without_mirror(self) -> Ensemble:
        return Ensemble.TRANSLATIONS if self.is_translated else Ensemble.SINGLE

    @property
    def words(self) -> str:
        """The ensemble in a sentence."""
        if self.is_translated:
            return "the full ensemble" if self.is_mirrored else "all its translations"
        return "a mirror pair" if self.is_mirrored else "one configuration"

    def shifts(self, K: int) -> int:
        """The number of translations. In two dimensions K is the number of cells in a period."""
        return K if self.is_translated else 1

    def size(self, K: int) -> int:
        """The number of configurations.

        >>> [ensemble.size(5) for ensemble in Ensemble]
        [10, 2, 1, 5]
        """
        return self.shifts(K) * (2 if self.is_mirrored else 1)

    def members(self, K: int) -> list[Member]:
        """The translations in order, and then their mirror images."""
        shifts = self.shifts(K)
        return [Member(e % shifts, mirrored=e >= shifts) for e in range(self.size(K))]
