"""What to do about a scheme that has growing modes."""

from contextlib import suppress
from dataclasses import replace

from patchsweep.errors import InputError
from patchsweep.model.couplings.buffer import Buffered
from patchsweep.model.ensemble import Ensemble
from patchsweep.solvers.assembled.scheme import Scheme
from patchsweep.solvers.assembled.spectrum.periodic import solve_spectrum


def safe_scheme(scheme: Scheme) -> Scheme | None:
    """A nearby scheme with b = 0 and K | n, if one is within the limits and computes as stable.

    From n = 3K on, such a patch has double eigenvalues, whose waves can grow linearly in time.
    """
    K = scheme.K
    n = 2 * K if scheme.geometry.n > 1.5 * K and scheme.spacing > 4 * K + 1 else K
    spacing = scheme.spacing if 2 * n + 1 < scheme.spacing else scheme.spacing_past(2 * n + 1)
    with suppress(InputError):
        candidate = replace(
            scheme,
            geometry=Buffered(n, 0),
            spacing=spacing,
            ensemble=scheme.ensemble if spacing % K else Ensemble.SINGLE,
            gamma=min(scheme.gamma, 1),
        )
        if solve_spectrum(candidate).growth.max() == 0:
            return candidate
    return None


def advice(scheme: Scheme) -> str:
    """The options that make the scheme stable, as a sentence."""
    safe = safe_scheme(scheme)
    if safe is None:
        return (
            f"A safe geometry has b = 0 and n a multiple of K, such as -n {scheme.K} -b 0, but "
            "that one could not be confirmed here."
        )
    changes = [
        f" --{name} {getattr(safe, name)}"
        for name in ("spacing", "ensemble", "gamma")
        if getattr(safe, name) != getattr(scheme, name)
    ]
    return f"A safe geometry is -n {safe.geometry.n} -b 0{''.join(changes)}: no mode of it grows."
