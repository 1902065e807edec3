"""The schemes that are worth a trial on a sample: their domain, counts, patches and cutoffs."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import log, prod

from patchsweep.advice.ranking import Candidate
from patchsweep.lattice.medium import Medium
from patchsweep.patches.geometry import Geometry
from patchsweep.patches.layout import PerAxis
from patchsweep.patches.scheme import Scheme, runs_in_place
from patchsweep.standards import CHEAP

#: At each count of patches, a patch is tried at each of these shares of the lattice.
_SHARES = (1 / 64, 1 / 16, 1 / 8, CHEAP, 3 / 8, 1 / 2, 3 / 4)
_COUNTS = (4, 8, 12, 16, 24, 32, 48, 64, 96, 128, 256, 512, 1024, 2048, 4096)
#: Fewer patches cannot carry a travelling wave.
_FEWEST_PATCHES = 3
#: A coupling that loses mass gains little from more patches, and its stability is slow to show.
_MOST_LEAKY, _LEAKY_SHARES = 48, (1 / 16, CHEAP, 1 / 2)
_LEAST_SPACING = 4
#: The most values whose lattice is solved, by dimensions. At these sizes the search takes minutes.
MOST_VALUES = {1: 2**20, 2: 2**18, 3: 48**3}


def domain_of(sample: Medium) -> Medium:
    """Cut from a sample the domain of all its trials, which many counts of patches must divide."""
    sides = list(sample.shape)
    while prod(sides) > MOST_VALUES[sample.dimensions]:
        sides[sides.index(max(sides))] -= max(max(sides) // 100, 1)
    lengths = [next(filter(_divides_well, range(side, 0, -1))) for side in sides]
    return sample.part([0] * sample.dimensions, lengths)


def schemes_on(domain: Medium, ranked: Sequence[Candidate]) -> Iterator[tuple[Candidate, Scheme]]:
    """Yield schemes of each coupling, for each count of patches and each share."""
    kinds = dict.fromkeys(type(candidate.geometry) for candidate in ranked)
    for kind in (kind for kind in kinds if runs_in_place(kind, domain)):
        own = [candidate for candidate in ranked if type(candidate.geometry) is kind]
        shares = _SHARES if kind.conserves_mass else _LEAKY_SHARES
        for patches in _layouts(domain.shape):
            if not kind.conserves_mass and prod(patches) > _MOST_LEAKY:
                break
            spacing = tuple(L // P for L, P in zip(domain.shape, patches, strict=True))
            for candidate in _worth_trying(own, spacing, shares):
                for cutoff in _cutoffs(kind, min(patches)):
                    layout = patches, spacing, candidate.ensemble, cutoff
                    yield candidate, Scheme(domain, candidate.geometry, *layout)


def _counts(length: int) -> list[int]:
    return [P for P in range(2, _most_patches(length) + 1) if length % P == 0]


def _most_patches(length: int) -> int:
    return min(length // _LEAST_SPACING, _COUNTS[-1])


def _divides_well(length: int) -> bool:
    """Whether each count of patches that divides a length is at most twice the one before.

    >>> [length for length in (*range(7, 15), *range(96, 110)) if _divides_well(length)]
    [7, 8, 10, 12, 14, 96, 100, 104, 108]
    """
    if not (counts := _counts(length)):
        return length < 2 * _LEAST_SPACING  # No shorter length would do better.
    return all(b <= 2 * a for a, b in pairwise([1.5, *counts, _most_patches(length)]))


def _layouts(lengths: PerAxis) -> list[PerAxis]:
    """List rising counts of patches. Every axis has one wavelength, and so needs about as many."""
    possible = list(map(_counts, lengths))
    if not all(possible):
        return []
    layouts = (tuple(_nearest(counts, wanted) for counts in possible) for wanted in _COUNTS)
    return [patches for patches in dict.fromkeys(layouts) if max(patches) >= _FEWEST_PATCHES]


def _nearest(counts: list[int], wanted: int) -> int:
    return min(counts, key=lambda count: abs(log(count / wanted)))


def _worth_trying(
    ranked: list[Candidate], spacing: PerAxis, shares: Sequence[float]
) -> list[Candidate]:
    """Choose the first patch in the ranking that each share affords, and the largest.

    The ranking shows which widths suit a period, but says little where there is a trend.
    """
    chosen: dict[Geometry, Candidate] = {}
    apart = [candidate for candidate in ranked if candidate.geometry.width < min(spacing)]
    for share in shares:
        if fitting := [c for c in apart if c.points <= share * prod(spacing)]:
            chosen |= {c.geometry: c for c in (fitting[0], max(fitting, key=lambda c: c.points))}
    return list(chosen.values())


def _cutoffs(kind: type[Geometry], patches: int) -> list[int]:
    """Cutoff 1 can be the better on sharp beds, and a closing bond leaks unless it is high."""
    wanted = (2, 1) if kind.conserves_mass else (3,) if kind.has_closing_bond else (2,)
    possible = (min(cutoff, kind.widest_cutoff(patches)) for cutoff in wanted)
    return list(dict.fromkeys(filter(None, possible)))
