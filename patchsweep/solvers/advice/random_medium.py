"""A random medium: the limit of a long period, where each lag is weighted by its correlation."""

from functools import cached_property
from math import exp, inf

import numpy as np

from patchsweep.errors import InputError
from patchsweep.model.couplings.buffer import Buffered
from patchsweep.model.couplings.edge import EdgeCoupled
from patchsweep.solvers.advice.closed_form import Floats, Weights, error_kernels
from patchsweep.solvers.advice.ranking import Advice, Prediction, Predictors, needed_n, rank
from patchsweep.solvers.advice.search import Candidate, Search, best_first

_REAL = (
    "That is the best patch that can really be run. Scatter is the standard deviation of its error "
    "of D2 from place to place, per unit standard deviation of eta, where kappa = 1 + eta."
)
_UNLIMITED = (
    "The list holds only for an unlimited ensemble, which averages the scatter away and leaves a "
    "bias; its points are for one configuration. A real patch has the scatter too."
)


class RandomAdvice(Advice):
    """The ranking is by bias, which is all that an unlimited ensemble leaves."""

    runnable_measure = "scatter"

    @cached_property
    def runnable(self) -> list[Candidate]:
        """A real patch has its own stretch alone, and its error is mostly scatter."""

        def as_run(candidate: Candidate) -> Candidate:
            geometry, ensemble = candidate.geometry, candidate.geometry.sample_ensemble
            points = geometry.points(ensemble, 1)
            return Candidate(geometry, ensemble, points, candidate.more["scatter"])

        return best_first(map(as_run, self.candidates))


def advise_random(length: float | None, search: Search) -> RandomAdvice:
    """The correlation of eta at a lag of l bonds is exp(-l / length), or none without a length."""
    if length is not None and not 0 < length < inf:
        raise InputError(
            f"--correlation-length: {length:g} is not a positive, finite length; "
            "leave the option out for an uncorrelated medium"
        )
    memory = exp(-1 / length) if length else 0.0

    def buffers(width: int) -> list[Prediction]:
        n = width // 2
        kernels, denominators = error_kernels(n)
        sums = kernels[:, 0]
        if length:
            # A kernel sums to zero, so taking 1 from each correlation only spares cancellation.
            with np.errstate(over="ignore"):
                sums = 2 * kernels @ np.expm1(-np.arange(2 * n) / length)
        p, q, z, _, _ = Weights.of(n)
        variances = _variances(z * (p - q), memory)
        return [
            Prediction(abs(total) / denominator, {"scatter": variance**0.5})
            for total, denominator, variance in zip(
                sums.tolist(), denominators, variances, strict=True
            )
        ]

    def edges(width: int) -> list[Prediction]:
        """A harmonic mean of s values is biased by the variance of their mean."""
        [variance] = _variances(np.ones((1, width - 2)), memory)
        return [Prediction(variance, {"scatter": variance**0.5})]

    predictors: Predictors = {Buffered: buffers, EdgeCoupled: edges}
    return RandomAdvice(
        f"a random medium of correlation length {length:g}"
        if length
        else "an uncorrelated random medium",
        (),
        "expected error of D2 per unit variance of eta",
        "float" if length else "exact",
        rank(search, (), predictors),
        search,
        lambda: needed_n(search, predictors, lambda found: found.more["scatter"], power=0.5),
        [_UNLIMITED],
        _REAL,
    )


def _variances(weights: Floats, memory: float) -> list[float]:
    """Of the mean with each row's weights, where values l apart have correlation memory^l.

    >>> _variances(np.array([[1, 1], [3, 0]]), 0.5)
    [0.75, 1.0]
    """
    total, earlier = (weights**2).sum(axis=1, dtype=float), np.zeros(len(weights))
    for column in weights.T if memory else ():
        total += 2 * column * earlier
        earlier = memory * (earlier + column)
    variances: list[float] = (total / weights.sum(axis=1) ** 2).tolist()
    return variances
