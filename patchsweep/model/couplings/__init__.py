"""The ways of coupling patches. Each is a Geometry in a file of its own, and is listed here."""

from patchsweep.errors import InputError, one_of
from patchsweep.model.couplings.buffer import Buffered
from patchsweep.model.couplings.edge import EdgeCoupled
from patchsweep.model.ensemble import Ensemble
from patchsweep.model.geometry import MAX_N, MAX_WIDTH, Geometry

COUPLINGS: dict[str, type[Geometry]] = {kind.coupling: kind for kind in (Buffered, EdgeCoupled)}


def choose_geometry(coupling: str, n: int | None, b: int | None, width: int | None) -> Geometry:
    """The patch that a user's options describe.

    >>> choose_geometry("buffer", None, 1, 11), choose_geometry("edge", 5, None, None)
    (Buffered(n=5, b=1), EdgeCoupled(width=11))
    """
    kind = COUPLINGS[one_of(coupling, "--coupling", COUPLINGS)]
    if n is not None and width is not None:
        raise InputError("-n and --width both give the size of a patch, as W = 2n + 1; keep one")
    if n is not None:
        if not 1 <= n <= MAX_N:
            raise InputError(f"-n: {n} is out of range; choose n from 1 to {MAX_N:,}")
        width = 2 * n + 1
    if width is None:
        raise InputError("give the size of a patch with -n or --width")
    if not 3 <= width <= MAX_WIDTH:
        raise InputError(f"--width: {width} is out of range; choose from 3 to {MAX_WIDTH:,}")
    return kind.of(width, b)


def choose_ensemble(
    kind: type[Geometry], given: str | None, is_sample: bool = False, source: str = "--ensemble"
) -> Ensemble:
    """The ensemble that a coupling runs when a user names this one, or none."""
    if given is None:
        return kind.sample_ensemble if is_sample else kind.period_ensemble
    ensemble = Ensemble(one_of(given, source, list(Ensemble)))
    if is_sample and ensemble.is_translated:
        raise InputError(
            f"{source}: {ensemble} shifts a medium through its period, and a sample has none; "
            "choose mirror or single, or give one period as a material (--kappa)"
        )
    return kind.distinct(ensemble)
