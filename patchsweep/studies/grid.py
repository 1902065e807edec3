"""The patches that a study tries, which can be counted without being listed."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from patchsweep.couplings import COUPLINGS, named_patch
from patchsweep.errors import counted
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.geometry import MAX_N, MAX_PATCHES, Geometry, Patch
from patchsweep.report.terminal import short_range
from patchsweep.sweep.study import Record

BUFFER_RULES = ("all", "half", "ideal")

_ENSEMBLES, _MOST_COUPLINGS = sorted(Ensemble), 16
#: A patch's code is its width times this, plus a number that is less.
CODES_PER_WIDTH = _MOST_COUPLINGS * MAX_N * len(_ENSEMBLES)


@lru_cache(2**14)
def code_of(patch: Patch) -> int:
    """Pack a patch into one number, which sorts as the rows of the tables do."""
    geometry, ensemble = patch
    return _code(geometry.width, type(geometry), geometry.b, ensemble)


@lru_cache(2**14)
def patch_of(code: int) -> Patch:
    code, ensemble = divmod(code, len(_ENSEMBLES))
    code, b = divmod(code, MAX_N)
    width, index = divmod(code, _MOST_COUPLINGS)
    kind = list(COUPLINGS.values())[index]
    return Patch(kind.of(width, b if kind.has_buffers else None), _ENSEMBLES[ensemble])


def _code(width: int, kind: type[Geometry], b: int | None, ensemble: Ensemble) -> int:
    geometry = (width * _MOST_COUPLINGS + list(COUPLINGS).index(kind.coupling)) * MAX_N + (b or 0)
    return geometry * len(_ENSEMBLES) + _ENSEMBLES.index(ensemble)


def described(patches: Sequence[Patch]) -> str:
    """Name patches that differ only in b."""
    geometry, ensemble = patches[0]
    if not geometry.has_buffers:
        return f"{geometry}, {ensemble}"
    buffers = short_range([patch.geometry.b or 0 for patch in patches], 40)
    return f"n = {geometry.n}, b = {buffers}, {ensemble}"


@dataclass(frozen=True)
class Grid:
    """The patches that a study tries. `b` may be a rule, of which "ideal" here means "all"."""

    widths: tuple[int, ...]
    b: tuple[int, ...] | str
    #: Each coupling with each ensemble that it runs.
    setups: tuple[tuple[type[Geometry], Ensemble], ...]

    def __len__(self) -> int:
        return sum(len(self.buffers(kind, w)) for w in self.widths for kind, _ in self.setups)

    def __contains__(self, patch: Patch) -> bool:
        geometry, kind = patch.geometry, type(patch.geometry)
        return (
            geometry.width in self._widths
            and (kind, patch.ensemble) in self.setups
            and geometry.b in self.buffers(kind, geometry.width)
        )

    def buffers(self, kind: type[Geometry], width: int) -> Sequence[int | None]:
        possible = kind.buffers(width)
        if not (kind.has_buffers and possible) or self.b in ("all", "ideal"):
            return possible
        if isinstance(self.b, str):
            return (len(possible) // 2,)
        return self.b[: bisect_left(self.b, len(possible))]

    def codes(self, width: int) -> Iterator[int]:
        for kind, ensemble in self.setups:
            yield from (_code(width, kind, b, ensemble) for b in self.buffers(kind, width))

    @cached_property
    def _widths(self) -> frozenset[int]:
        return frozenset(self.widths)


def patch_in(record: Record) -> Patch:
    """Return the patch that a record names. Records of release 1.0 have buffers, and no width."""
    width = record.get("width") or 2 * record["n"] + 1
    return named_patch(record.get("coupling", "buffer"), width, record["b"], record["ensemble"])


class Layout(NamedTuple):
    """A case that couples many patches: the patch, a count of them, and the cutoff."""

    patch: Patch
    patches: int
    cutoff: int

    @classmethod
    def of(cls, member: int) -> "Layout":
        rest, cutoff = divmod(member, MAX_PATCHES + 1)
        code, patches = divmod(rest, MAX_PATCHES + 1)
        return cls(patch_of(code), patches, cutoff)

    @classmethod
    def named(cls, record: Record) -> "Layout":
        return cls(patch_in(record), record["patches"], record["cutoff"])

    @classmethod
    def described(cls, members: Sequence[int]) -> str:
        layouts = list(map(cls.of, members))
        widths = short_range({layout.patch.geometry.width for layout in layouts}, 40)
        counts = short_range({layout.patches for layout in layouts}, 40)
        return f"{counted(len(layouts), 'case')}, with widths {widths} and {counts} patches"

    @property
    def member(self) -> int:
        """The case as one number, which sorts as the rows of the table do."""
        base = MAX_PATCHES + 1
        return (code_of(self.patch) * base + self.patches) * base + self.cutoff

    @property
    def fields(self) -> dict[str, object]:
        """The keys that name it in a record."""
        return {**self.patch.fields, "patches": self.patches, "cutoff": self.cutoff}
