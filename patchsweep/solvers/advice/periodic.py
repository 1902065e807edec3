"""A period that is known, or is one of several, and diffusivities that vary little."""

from bisect import bisect_left
from math import lcm

import numpy as np

from patchsweep.solvers.advice.closed_form import error_kernels
from patchsweep.solvers.advice.ranking import Advice, Prediction, half_widths, rank


def advise_periodic(periods: tuple[int, ...], max_n: int) -> Advice:
    """Ranks by the mean of |Delta d_0| over the periods, which are in rising order.

    Delta d_0 is the error kernel summed over the lags that K divides, times K/(K - 1).
    """
    widths = half_widths(max_n, periods)
    common = lcm(*(K - 1 for K in periods))
    factors = [K * (common // (K - 1)) for K in periods]

    def predict(n: int) -> list[Prediction]:
        kernels, denominators = error_kernels(n)
        # No lag reaches a period of 2n or more, so the first such period stands for them all.
        distinct = periods[: bisect_left(periods, 2 * n) + 1]
        last = len(distinct) - 1
        weights = np.array([*factors[:last], sum(factors[last:])], dtype=object)
        folds = abs(np.array([kernels[:, 0] + 2 * kernels[:, K::K].sum(axis=1) for K in distinct]))
        largest = (folds.T * [K / (K - 1) for K in distinct]).argmax(axis=1)
        predictions = []
        for fold, i, denominator in zip(folds.T, largest, denominators, strict=True):
            mean = (fold @ weights) / (denominator * common * len(periods))
            worst = periods[i], int(fold[i]) * factors[i] / (denominator * common)
            predictions.append(Prediction(mean, worst if len(periods) > 1 else None))
        return predictions

    candidates = rank(widths, periods, predict)
    if len(periods) == 1:
        return Advice(f"period {periods[0]:,}", periods, "|Delta d_0|", "exact", candidates)
    material = f"{len(periods):,} possible periods from {periods[0]:,} to {periods[-1]:,}"
    return Advice(material, periods, "mean |Delta d_0|", "exact", candidates)
