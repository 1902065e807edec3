"""The phrases that describe a candidate, and say why it stands where it does."""

from math import lcm

from patchsweep.advice.ranking import Advice
from patchsweep.advice.search import Candidate
from patchsweep.errors import counted
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.geometry import Kind

ENSEMBLES = {
    Ensemble.SINGLE: "one configuration",
    Ensemble.MIRROR: "a mirror pair",
    Ensemble.TRANSLATIONS: "all its translations",
    Ensemble.FULL: "the full ensemble",
}


def named(candidate: Candidate) -> str:
    return f"{candidate.geometry} with {ENSEMBLES[candidate.ensemble]}"


def described(candidate: Candidate, measure: str = "error") -> str:
    cost = counted(candidate.points, "point")
    return f"{named(candidate)}: {measure} {candidate.error:.3g} for {cost}"


def percent(fraction: float) -> str:
    """
    >>> [percent(fraction) for fraction in (0.0723, 0.001, 4.567)]
    ['7.2 %', '0.1 %', '460 %']
    """
    return f"{float(f'{100 * fraction:.2g}'):g} %"


def reasons(advice: Advice, shown: list[Candidate]) -> list[str]:
    """One line for each."""
    best_for = {(c.geometry.coupling, c.geometry.width): c for c in reversed(advice.candidates)}
    return [_reason(advice, c, best_for[c.geometry.coupling, c.geometry.width]) for c in shown]


def _reason(advice: Advice, candidate: Candidate, best: Candidate) -> str:
    geometry, periods = candidate.geometry, advice.periods
    period = "every period" if len(periods) > 1 else "the period"
    if candidate.is_exact:
        if geometry.is_lattice(candidate.ensemble):
            return "exact at every order: the members join into the lattice"
        return f"exact at every order: {period} divides {geometry.reach_formula}"
    if periods and all(geometry.kind(K) is not Kind.GENERIC for K in periods):
        divided = "2b + 1 or n - b" if len(periods) > 1 else "2b + 1"
        return f"exact in D2 only: {period} divides {divided}"
    if "worst_K" in candidate.more:
        return f"at worst {candidate.more['worst_error']:.3g}, when K = {candidate.more['worst_K']}"
    if not geometry.has_buffers:
        rest = f", {geometry.reach % lcm(*periods):,} past whole periods" if periods else ""
        return f"its interior, {geometry.reach:,} across, made periodic{rest}"
    if candidate is best:
        return f"the best buffer for n = {geometry.n}"
    if candidate.error == best.error:
        return f"the same error as b = {best.geometry.b}"
    return f"b = {best.geometry.b} is better for this n"
