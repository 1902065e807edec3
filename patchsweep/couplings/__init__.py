"""The ways of coupling patches. Each has a folder here, and one entry in COUPLINGS.

A new coupling goes at the end, since its place is part of the names of cache files.
"""

from functools import lru_cache

from patchsweep.couplings.buffer.geometry import Buffered
from patchsweep.couplings.conservative.geometry import Conservative
from patchsweep.couplings.edge.geometry import EdgeCoupled
from patchsweep.errors import InputError, one_of, option
from patchsweep.inputs.ranges import words_of
from patchsweep.lattice.medium import Medium
from patchsweep.limits import MAX_VALUES
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.geometry import MAX_N, MAX_WIDTH, Geometry, Patch

COUPLINGS: dict[str, type[Geometry]] = {
    kind.coupling: kind for kind in (Buffered, EdgeCoupled, Conservative)
}

#: What is used when the user does not say, and what `recommend` then compares on a sample.
USUAL_COUPLING, USUAL_FOR_SAMPLES = "buffer", "buffer,edge,conservative"
#: What is used for patches in place on a field or a volume.
USUAL_PAST_A_LINE = "conservative"
#: What is used for a patch by itself, where it cannot have buffers.
USUAL_WITHOUT_BUFFERS = "edge"


def usual_for_one_patch(*media: Medium) -> str:
    """Name the coupling of a patch by itself. Buffers take no volume, and no unequal cells."""
    takes_buffers = all(
        medium.dimensions < 3 and medium.has_equal_cells and medium.size <= MAX_VALUES
        for medium in media
    )
    return USUAL_COUPLING if takes_buffers else USUAL_WITHOUT_BUFFERS


def choose_couplings(given: object, source: str) -> list[type[Geometry]]:
    """Return the couplings that a user names, with commas between them or in a list."""
    chosen = {one_of(word, source, COUPLINGS) for word in words_of(given) or [""]}
    return [kind for name, kind in COUPLINGS.items() if name in chosen]


def choose_geometry(coupling: str, n: int | None, b: int | None, width: int | None) -> Geometry:
    """The patch that a user's options describe.

    >>> choose_geometry("buffer", None, 1, 11), choose_geometry("edge", 5, None, None)
    (Buffered(n=5, b=1), EdgeCoupled(width=11))
    """
    kind = COUPLINGS[one_of(coupling, option("coupling"), COUPLINGS)]
    if n is not None and width is not None:
        raise InputError(
            f"{option('n')} and {option('width')} both give the size of a patch, as W = 2n + 1; "
            "keep one"
        )
    if n is not None:
        if not 1 <= n <= MAX_N:
            raise InputError(f"{option('n')}: {n} is out of range; choose n from 1 to {MAX_N:,}")
        width = 2 * n + 1
    if width is None:
        raise InputError(f"give the size of a patch with {option('n')} or {option('width')}")
    if not 3 <= width <= MAX_WIDTH:
        raise InputError(
            f"{option('width')}: {width} is out of range; choose from 3 to {MAX_WIDTH:,}"
        )
    return kind.of(width, b)


def choose_ensemble(
    kind: type[Geometry], given: str | None, has_period: bool = True, source: str = ""
) -> Ensemble:
    """The ensemble that a coupling runs when a user names this one, or none."""
    if given is None:
        return kind.period_ensemble if has_period else kind.sample_ensemble
    source = source or option("ensemble")
    ensemble = Ensemble(one_of(given, source, list(Ensemble)))
    if ensemble.is_translated and not has_period:
        raise InputError(
            f"{source}: {ensemble} shifts a medium through its period, and a sample has none; "
            f"choose mirror or single, or give one period as a material ({option('kappa')})"
        )
    return kind.distinct(ensemble)


@lru_cache(2**14)
def named_patch(coupling: str, width: int, b: int | None, ensemble: str) -> Patch:
    """Return the patch that a row of a table names."""
    return Patch(COUPLINGS[coupling].of(width, b), Ensemble(ensemble))
