"""How much a patch's D2 depends on where in the medium the patch lies."""

from functools import lru_cache
from math import sqrt

from patchsweep.model.ensemble import Ensemble
from patchsweep.model.geometry import Geometry


def scatter(geometry: Geometry, ensemble: Ensemble, K: int = 0) -> float:
    """sqrt(sum of (a_i - 1/K)^2), where a_i is the coefficient of eta_i in D2.

    For independent eta_i it is the standard deviation of the error of D2, per unit standard
    deviation of eta. K = 0 is a medium that does not repeat.
    """
    if ensemble.is_translated:
        return 0.0
    weights, total = _weights(geometry)
    if not K:
        return sqrt(sum(a * a for a in weights)) / total
    folded = weights if len(weights) <= K else [sum(weights[i::K]) for i in range(K)]
    return sqrt((K * sum(a * a for a in folded) - total**2) / (K * total**2))


@lru_cache(4096)
def _weights(geometry: Geometry) -> tuple[list[int], int]:
    weights = geometry.linear_weights()
    return weights, sum(weights)
