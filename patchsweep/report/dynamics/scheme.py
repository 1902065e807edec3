"""A patch scheme in words."""

from patchsweep.model.ensemble import Ensemble
from patchsweep.solvers.assembled.scheme import Scheme

_ENSEMBLES = {
    Ensemble.FULL: "full ensemble",
    Ensemble.TRANSLATIONS: "ensemble of translations",
    Ensemble.SINGLE: "single configuration",
}


def described(scheme: Scheme) -> str:
    """Two lines that head a summary or a figure."""
    equation = "Waves" if scheme.wave else "Diffusion"
    coupling = f"cutoff {scheme.cutoff}" if scheme.cutoff else "spectral interpolation"
    return (
        f"{equation} with K = {scheme.K}, n = {scheme.geometry.n}, b = {scheme.geometry.b}, "
        f"{_ENSEMBLES[scheme.ensemble]}\n"
        f"{scheme.patches:,} patches {scheme.spacing:,} points apart, {coupling}, "
        f"gamma = {scheme.gamma:g}"
    )
