"""A patch scheme in words, and as data."""

from typing import Any

from patchsweep.errors import counted
from patchsweep.model.ensemble import Ensemble
from patchsweep.solvers.assembled.scheme import Scheme

ENSEMBLES = {
    Ensemble.FULL: "full ensemble",
    Ensemble.MIRROR: "mirror pair",
    Ensemble.TRANSLATIONS: "ensemble of translations",
    Ensemble.SINGLE: "single configuration",
}


def described(scheme: Scheme) -> str:
    """Two lines that head a summary or a figure."""
    equation = "Waves" if scheme.wave else "Diffusion"
    medium = f"with K = {scheme.K}"
    if scheme.is_sample:
        part = f"the first {scheme.length:,} of " if scheme.length < scheme.K else ""
        medium = f"on {part}{scheme.K:,} values"
    return (
        f"{equation} {medium}, {scheme.geometry}, {ENSEMBLES[scheme.ensemble]}\n"
        f"{scheme.patches:,} patches {scheme.spacing:,} points apart, {interpolation(scheme)}"
    )


def interpolation(scheme: Scheme) -> str:
    stencil = f"cutoff {scheme.cutoff}" if scheme.cutoff else "spectral interpolation"
    return f"{stencil}, gamma = {scheme.gamma:g}"


def cost(scheme: Scheme) -> str:
    members = counted(scheme.ensemble.size(scheme.K), "configuration")
    return (
        f"{share(scheme.points, scheme.length)}, with {members} of {scheme.geometry.width:,} "
        "points in each patch."
    )


def share(points: int, lattice: int) -> str:
    percent = float(f"{100 * points / lattice:.3g}")
    return f"Cost: {percent:,g}% of the lattice's points ({points:,} against {lattice:,})"


def geometry_columns(scheme: Scheme) -> dict[str, Any]:
    """The columns that end each table."""
    return {"coupling": scheme.geometry.coupling, "width": scheme.geometry.width}


def scheme_facts(scheme: Scheme) -> dict[str, Any]:
    return {
        "K": None if scheme.is_sample else scheme.K,
        **scheme.geometry.columns,
        "ensemble": str(scheme.ensemble),
        "patches": scheme.patches,
        "spacing": scheme.spacing,
        "cutoff": scheme.cutoff or "spectral",
        "gamma": scheme.gamma,
        "wave": scheme.wave,
        "points": scheme.points,
    }
