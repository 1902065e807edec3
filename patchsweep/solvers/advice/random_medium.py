"""A random medium: the limit of a long period, where each lag is weighted by its correlation."""

from math import inf

import numpy as np

from patchsweep.errors import InputError
from patchsweep.solvers.advice.closed_form import error_kernels
from patchsweep.solvers.advice.ranking import Advice, Prediction, half_widths, rank

_MEASURE = "expected error of D2 per unit variance of eta"


def advise_uncorrelated(max_n: int) -> Advice:
    def predict(n: int) -> list[Prediction]:
        kernels, denominators = error_kernels(n)
        return [Prediction(abs(int(kernels[b, 0])) / denominators[b]) for b in range(n)]

    candidates = rank(half_widths(max_n, ()), (), predict)
    return Advice("an uncorrelated random medium", (), _MEASURE, "exact", candidates)


def advise_correlated(length: float, max_n: int) -> Advice:
    """The correlation of eta at a lag of l bonds is exp(-l / length)."""
    if not 0 < length < inf:
        raise InputError(
            f"--correlation-length: {length:g} is not a positive, finite length; "
            "leave the option out for an uncorrelated medium"
        )

    def predict(n: int) -> list[Prediction]:
        kernels, denominators = error_kernels(n)
        # A kernel sums to zero, so taking 1 from each correlation only spares the cancellation.
        with np.errstate(over="ignore"):
            sums = 2 * kernels @ np.expm1(-np.arange(2 * n) / length)
        return [Prediction(abs(float(sums[b])) / denominators[b]) for b in range(n)]

    candidates = rank(half_widths(max_n, ()), (), predict)
    material = f"a random medium of correlation length {length:g}"
    return Advice(material, (), _MEASURE, "float", candidates)
