"""A patch scheme in words, and as data."""

from typing import Any

from patchsweep.errors import by, counted
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.scheme import Scheme

ENSEMBLES = {
    Ensemble.FULL: "full ensemble",
    Ensemble.MIRROR: "mirror pair",
    Ensemble.TRANSLATIONS: "ensemble of translations",
    Ensemble.SINGLE: "single configuration",
}


def described(scheme: Scheme) -> str:
    """Write the two lines that head a summary or a figure."""
    medium, equation = scheme.medium, "Waves" if scheme.wave else "Diffusion"
    if not medium.repeats:
        part = f"the first {by(scheme.lengths)} of " if scheme.length < medium.size else ""
        subject = f"on {part}{by(medium.shape)} values"
    elif medium.is_line:
        subject = f"with K = {medium.size}"
    else:
        subject = f"on a period of {by(medium.shape)} cells"
    stencil = f"cutoff {scheme.cutoff}" if scheme.cutoff else "spectral interpolation"
    return (
        f"{equation} {subject}, {scheme.geometry}, "
        f"{ENSEMBLES[scheme.ensemble]}\n{by(scheme.patches)} patches {by(scheme.spacing)} points "
        f"apart, {stencil}, gamma = {scheme.gamma:g}"
    )


def cost(scheme: Scheme) -> str:
    members = counted(scheme.ensemble.size(scheme.medium.size), "configuration")
    percent = float(f"{100 * scheme.points / scheme.length:.3g}")
    return (
        f"Cost: {percent:,g}% of the lattice's points ({scheme.points:,} against "
        f"{scheme.length:,}), with {members} of {by([scheme.geometry.width] * len(scheme.axes))} "
        "points in each patch."
    )


def geometry_columns(scheme: Scheme) -> dict[str, Any]:
    """The columns that end each table."""
    return {"coupling": scheme.geometry.coupling, "width": scheme.geometry.width}


def scheme_facts(scheme: Scheme) -> dict[str, Any]:
    """Describe a scheme for JSON and for a DataFrame. Past a line, counts are lists."""
    medium = scheme.medium
    return {
        "K": medium.size if medium.repeats and medium.is_line else None,
        **scheme.geometry.columns,
        "ensemble": str(scheme.ensemble),
        "patches": scheme.patches[0] if medium.is_line else list(scheme.patches),
        "spacing": scheme.spacing[0] if medium.is_line else list(scheme.spacing),
        "cutoff": scheme.cutoff or "spectral",
        "gamma": scheme.gamma,
        "wave": scheme.wave,
        "points": scheme.points,
    }
