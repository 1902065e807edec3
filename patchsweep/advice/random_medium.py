"""A random medium: the limit of a long period, where each lag is weighted by its correlation."""

from functools import cached_property
from math import exp, inf

import numpy as np

from patchsweep.advice.ranking import Advice, Prediction, needed_n, rank
from patchsweep.advice.search import Candidate, Search, best_first
from patchsweep.errors import InputError
from patchsweep.lattice.arrays import Floats
from patchsweep.patches.geometry import Geometry
from patchsweep.spelling import option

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
            f"{option('correlation_length')}: {length:g} is not a positive, finite length; "
            "leave the option out for an uncorrelated medium"
        )
    memory = exp(-1 / length) if length else 0.0

    def predict(kind: type[Geometry], width: int) -> list[Prediction]:
        forms = kind.line_closures()
        kernels, denominators = forms.error_kernels(width)
        sums = kernels[:, 0]
        if length:
            # Taking 1 from each correlation, and adding the kernel's sum, spares cancellation.
            with np.errstate(over="ignore"):
                less_one = np.expm1(-np.arange(kernels.shape[1]) / length)
            sums = 2 * kernels @ less_one + (2 * kernels.sum(axis=1) - sums)
        variances = _variances(forms.linear_weights(width), memory)
        return [
            Prediction(abs(total) / denominator, {"scatter": variance**0.5})
            for total, denominator, variance in zip(
                sums.tolist(), denominators, variances, strict=True
            )
        ]

    return RandomAdvice(
        f"a random medium of correlation length {length:g}"
        if length
        else "an uncorrelated random medium",
        (),
        "expected error of D2 per unit variance of eta",
        "float" if length else "exact",
        rank(search, (), predict),
        search,
        lambda: needed_n(search, predict, lambda found: found.more["scatter"], power=0.5),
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
