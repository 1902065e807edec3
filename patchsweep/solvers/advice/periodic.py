"""A period that is known, or is one of several, and diffusivities that vary little."""

from bisect import bisect_left
from math import lcm

import numpy as np

from patchsweep.model.couplings.buffer import Buffered
from patchsweep.model.couplings.edge import EdgeCoupled
from patchsweep.solvers.advice.closed_form import error_kernels
from patchsweep.solvers.advice.ranking import Advice, Prediction, Predictors, needed_n, rank
from patchsweep.solvers.advice.search import Search


def advise_periodic(periods: tuple[int, ...], search: Search) -> Advice:
    """Ranks by the mean of |Delta d_0| over the periods, which are in rising order."""
    common = lcm(*(K - 1 for K in periods))
    factors = [common // (K - 1) for K in periods]

    def buffers(width: int) -> list[Prediction]:
        """Delta d_0 is the error kernel summed over the lags that K divides, times K/(K - 1)."""
        kernels, denominators = error_kernels(width // 2)
        # No lag reaches a period of 2n or more, so the first such period stands for them all.
        distinct = periods[: bisect_left(periods, width - 1) + 1]
        last = len(distinct) - 1
        weights = [K * factor for K, factor in zip(periods, factors, strict=True)]
        pooled = np.array([*weights[:last], sum(weights[last:])], dtype=object)
        folds = abs(np.array([kernels[:, 0] + 2 * kernels[:, K::K].sum(axis=1) for K in distinct]))
        largest = (folds.T * [K / (K - 1) for K in distinct]).argmax(axis=1)
        return [
            averaged(fold @ pooled, periods[i], int(fold[i]) * weights[i], denominator)
            for fold, i, denominator in zip(folds.T, largest, denominators, strict=True)
        ]

    def edges(width: int) -> list[Prediction]:
        """Delta d_0 is r (K - r) / ((K - 1) s^2), where r = s mod K."""
        s = width - 2
        errors = [s % K * (K - s % K) * factor for K, factor in zip(periods, factors, strict=True)]
        worst = max(errors)
        return [averaged(sum(errors), periods[errors.index(worst)], worst, s * s)]

    def averaged(total: int, worst_K: int, worst: int, denominator: int) -> Prediction:
        more = {"worst_K": worst_K, "worst_error": worst / (denominator * common)}
        mean = total / (denominator * common * len(periods))
        return Prediction(mean, more if len(periods) > 1 else {})

    predictors: Predictors = {Buffered: buffers, EdgeCoupled: edges}
    if len(periods) == 1:
        material, measure = f"period {periods[0]:,}", "|Delta d_0|"
    else:
        material = f"{len(periods):,} possible periods from {periods[0]:,} to {periods[-1]:,}"
        measure = "mean |Delta d_0|"
    candidates = rank(search, periods, predictors)
    return Advice(
        material,
        periods,
        measure,
        "exact",
        candidates,
        search,
        lambda: needed_n(search, predictors),
    )
