"""The schemes that are worth a trial: on a sample from scratch, or near one that went wrong."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from math import isqrt, log, prod
from operator import floordiv

from patchsweep.advice.ranking import Candidate
from patchsweep.advice.search import Changes
from patchsweep.couplings.conservative.geometry import Conservative
from patchsweep.couplings.edge.geometry import EdgeCoupled
from patchsweep.lattice.medium import Medium
from patchsweep.patches.ensemble import Ensemble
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
    return [P for P in _divisors(length) if 2 <= P <= _most_patches(length)]


def _divisors(length: int) -> list[int]:
    small = [d for d in range(1, isqrt(length) + 1) if length % d == 0]
    return sorted({*small, *(length // d for d in small)})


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
    possible = (min(cutoff, kind.widest_cutoff(patches)) for cutoff in kind.useful_cutoffs)
    return list(dict.fromkeys(filter(None, possible)))


def steadier(scheme: Scheme) -> Iterator[Changes]:
    """Propose changes that keep the coupling of an unstable scheme, and may stop its growth."""
    weaker = {"gamma": min(scheme.gamma, 1)}
    if scheme.gamma > 1:
        yield weaker
    for changes in scheme.geometry.stable_alternatives(scheme):
        yield weaker | changes


def with_coupling(scheme: Scheme, kind: type[Geometry]) -> Iterator[Changes]:
    """Propose another coupling at the same width, if it has such a patch."""
    width, interpolation = scheme.geometry.width, {"gamma": min(scheme.gamma, 1)}
    if not kind.has_adjustable_interpolation:
        interpolation = {"gamma": 1.0, "cutoff": scheme.cutoff or 1}
    for b in kind.buffers(width)[:1]:
        patch = {"geometry": kind.of(width, b), "ensemble": kind.alone().distinct(scheme.ensemble)}
        yield patch | interpolation


def more_accurate(scheme: Scheme) -> Iterator[Changes]:
    """Propose changes that may mend a wrong solution, the least first."""
    for changes in (_exact_patches if scheme.medium.repeats else _conservative_patches)(scheme):
        yield {"gamma": 1.0, **changes}


def _conservative_patches(scheme: Scheme) -> Iterator[Changes]:
    """Propose conservative patches: in the same places, then more of them, and then wider ones."""
    W, closest = scheme.geometry.width, min(scheme.spacing)
    for times, width in (1, W), (2, W), (4, W), (1, closest // 2), (2, closest):
        layout = _denser(scheme, times)
        if times > 1 or width != W:
            width = min(width, 3 * min(layout["spacing"]) // 4)
        for cutoff in Conservative.useful_cutoffs if width >= 3 else ():
            patch = {"geometry": Conservative(width), "ensemble": Ensemble.SINGLE}
            yield {**patch, **layout, "cutoff": cutoff}


def _exact_patches(scheme: Scheme) -> Iterator[Changes]:
    """Propose exact interpolation, then a patch whose closure is exact, and then more of those."""
    yield {}
    yield {"cutoff": None}
    ideal = {"geometry": EdgeCoupled(scheme.medium.size + 2), "ensemble": Ensemble.SINGLE}
    translated = {"geometry": EdgeCoupled(3), "ensemble": Ensemble.TRANSLATIONS}
    for times, patch in product((1, 2, 4), (ideal, translated)):
        yield {**patch, **_denser(scheme, times), "cutoff": None}


def _denser(scheme: Scheme, times: int) -> dict[str, PerAxis]:
    """Lay out at least this many times the patches along each axis, in the same domain."""
    patches = tuple(
        next((P for P in _divisors(axis.length) if times * axis.patches <= P), axis.length)
        for axis in scheme.axes
    )
    return {"patches": patches, "spacing": tuple(map(floordiv, scheme.lengths, patches))}
