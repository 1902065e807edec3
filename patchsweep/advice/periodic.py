"""A period that is known, or is one of several, and diffusivities that vary little."""

from bisect import bisect_left
from math import lcm
from operator import mul

import numpy as np

from patchsweep.advice.ranking import Advice, Prediction, needed_n, rank
from patchsweep.advice.search import Search
from patchsweep.patches.geometry import Geometry


def advise_periodic(periods: tuple[int, ...], search: Search) -> Advice:
    """Ranks by the mean of |Delta d_0| over the periods, which are in rising order."""
    common = lcm(*(K - 1 for K in periods))
    factors = [common // (K - 1) for K in periods]

    def predict(kind: type[Geometry], width: int) -> list[Prediction]:
        """Delta d_0 is (K fold - total) / (K - 1), where fold sums the lags that K divides."""
        kernels, denominators = kind.line_closures().error_kernels(width)
        totals = (2 * kernels.sum(axis=1) - kernels[:, 0]).astype(object)
        # No lag reaches a period past the width. There the error is monotonic in K and keeps its
        # sign, so the first and the last such periods bound the others, which are summed at once.
        first = bisect_left(periods, width - 1) + 1
        each = sorted({*range(min(first, len(periods))), len(periods) - 1})
        folds = (kernels[:, 0] + 2 * kernels[:, periods[i] :: periods[i]].sum(axis=1) for i in each)
        errors = np.array(
            [
                abs(periods[i] * fold.astype(object) - totals) * factors[i]
                for i, fold in zip(each, folds, strict=True)
            ]
        )
        weight, count = sum(map(mul, periods[first:-1], factors[first:-1])), sum(factors[first:-1])
        sums = errors.sum(axis=0) + abs(weight * kernels[:, 0].astype(object) - count * totals)
        predictions = []
        for total, own, denominator in zip(sums, errors.T, denominators, strict=True):
            worst = {
                "worst_K": periods[each[own.argmax()]],
                "worst_error": own.max() / (denominator * common),
            }
            mean = total / (denominator * common * len(periods))
            predictions.append(Prediction(mean, worst if len(periods) > 1 else {}))
        return predictions

    if len(periods) == 1:
        material, measure = f"period {periods[0]:,}", "|Delta d_0|"
    else:
        material = f"{len(periods):,} possible periods from {periods[0]:,} to {periods[-1]:,}"
        measure = "mean |Delta d_0|"
    candidates = rank(search, periods, predict)
    return Advice(
        material,
        periods,
        measure,
        "exact",
        candidates,
        search,
        lambda: needed_n(search, predict),
    )
