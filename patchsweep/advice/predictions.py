"""Advice from closed forms: for a known period, for measured values, and for a random medium."""

from bisect import bisect_left
from dataclasses import replace
from functools import cached_property
from math import exp, inf, isqrt, lcm
from operator import mul

import numpy as np
from flint import fmpq

from patchsweep.advice.ranking import (
    PROBE_LIMIT,
    Advice,
    Candidate,
    Prediction,
    Predictor,
    Search,
    best_first,
    needed_n,
    rank,
)
from patchsweep.advice.signals import least_period, near_period_remark
from patchsweep.couplings.buffer.geometry import Buffered
from patchsweep.errors import InputError, option
from patchsweep.exact.symbolic.derive import Request
from patchsweep.exact.symbolic.limits import common_digits, number_seconds
from patchsweep.inputs.numbers import check_float_range
from patchsweep.lattice.arrays import Floats
from patchsweep.lattice.march import PeriodicMarch, lattice_equation, period_trace
from patchsweep.lattice.medium import Medium, check_equal_cells
from patchsweep.patches.exact_geometry import with_series
from patchsweep.patches.geometry import Geometry
from patchsweep.patches.shape import Kind
from patchsweep.series.closure import closure, terms_needed
from patchsweep.series.power import to_float

#: The period times the sum of n^2 over the half-widths tried; about half a minute's work.
MAX_WORK = 5 * 10**10
_EXACT_SECONDS = 10  # By an estimate that allows nothing for what geometries share.
_REAL = (
    "Scatter is how much a patch's diffusivity varies from place to place, as a share of how much "
    "kappa does."
)
_UNLIMITED = (
    "The mean error is least at the widest buffers, but it alone is left only if very many "
    "configurations are averaged."
)


def advise_periodic(periods: tuple[int, ...], search: Search) -> Advice:
    """Rank patches by the mean of |Delta d_0| over the periods, which are in rising order."""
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


def advise_measured(medium: Medium, search: Search) -> Advice:
    kappa = medium.exact
    if len(kappa) < 2:
        raise InputError(f"{option('kappa')}: one value is not a period; give two or more")
    check_equal_cells(medium, option("kappa"), "patches on a line")
    K = least_period(kappa)
    check_work(K, search)
    period = kappa[:K]
    check_float_range(medium, option("kappa"))
    floats = medium.values[:K]
    caveat = f"That takes the values as one period; if they do not repeat, use {option('sample')}."
    rounded = _in_floating_point(1 / floats)
    is_exact = _is_small(period, search.half_widths((K,)))
    return Advice(
        f"a material of {len(kappa):,} values",
        (K,),
        "|Delta D2|",
        "exact" if is_exact else "float",
        rank(search, (K,), _exactly(period) if is_exact else rounded),
        search,
        lambda: needed_n(search, rounded, limit=min(isqrt(MAX_WORK // (200 * K)), PROBE_LIMIT)),
        _remarks(floats, len(kappa)),
        caveat if len(kappa) == K else "",
        floats,
    )


def _exactly(kappa: tuple[fmpq, ...]) -> Predictor:
    march, K = PeriodicMarch.of(kappa, terms_needed(2)), len(kappa)
    lattice = closure(lattice_equation(period_trace(march, K), K), 2)[2]

    def predict(kind: type[Geometry], width: int) -> list[Prediction]:
        geometries = (with_series(kind.of(width, b)) for b in kind.buffers(width))
        patches = (closure(g.equation(march, g.period_ensemble), 2)[2] for g in geometries)
        return [Prediction(to_float(abs(1 - patch / lattice))) for patch in patches]

    return predict


def _in_floating_point(rho: Floats) -> Predictor:
    """Predict from closed forms. Where whole periods make D2 exact, rounding is set to zero."""

    def predict(kind: type[Geometry], width: int) -> list[Prediction]:
        errors = kind.line_closures().relative_errors(rho, width).tolist()
        fits = (kind.of(width, b).kind(len(rho)) for b in kind.buffers(width))
        return [
            Prediction(error if fit is Kind.GENERIC else 0.0)
            for error, fit in zip(errors, fits, strict=True)
        ]

    return predict


def _is_small(kappa: tuple[fmpq, ...], widths: list[int]) -> bool:
    widest = Request(len(kappa), kappa, Buffered(widths[-1], 0), order=2)
    allowance = _EXACT_SECONDS / sum(widths)
    if number_seconds(widest, digits=0) > allowance:
        return False  # Counting the digits of a long sample would itself be slow.
    return number_seconds(widest, common_digits(kappa)) <= allowance


def is_affordable(K: int, search: Search) -> bool:
    work = K * sum(n * n for n in search.half_widths((K,)))
    return work <= MAX_WORK or not any(kind.has_buffers for kind in search.couplings)


def check_work(K: int, search: Search) -> None:
    def is_too_wide(max_n: int) -> bool:
        return not is_affordable(K, replace(search, max_n=max_n))

    if is_too_wide(search.max_n):
        widest = bisect_left(range(1, search.max_n), True, key=is_too_wide)
        raise InputError(
            f"{option('max_n')}: {search.max_n:,} is past the limit of {widest:,} for a period of "
            f"{K:,} values; lower it, or give them with {option('sample')} if they do not repeat"
        )


def _remarks(period: Floats, count: int) -> list[str]:
    K = len(period)
    if K == 1:
        return ["The values are all the same, so every geometry is exact."]
    if count > K:
        return [f"The sample repeats exactly, so its least period is used: K = {K:,}."]
    return near_period_remark(period)


class RandomAdvice(Advice):
    """Advice for a random medium. Its `error` is the bias, but it advises and lists by scatter."""

    real_patch_measure = "scatter"

    def as_real(self, candidate: Candidate) -> Candidate:
        """A real patch has its own stretch alone, and its error is mostly scatter."""
        geometry, ensemble = candidate.geometry, candidate.geometry.sample_ensemble
        points = geometry.points(ensemble, 1)
        return Candidate(geometry, ensemble, points, candidate.extra_keys["scatter"])

    @cached_property
    def real_patches(self) -> list[Candidate]:
        return best_first(map(self.as_real, self.candidates))

    @cached_property
    def candidates_within_limits(self) -> list[Candidate]:
        row_of = {candidate.geometry: candidate for candidate in self.candidates}
        return [row_of[real.geometry] for real in self.search.within_limits(self.real_patches)]


def advise_random(length: float | None, search: Search) -> RandomAdvice:
    """Rank patches for a random medium, by their expected error.

    The correlation of eta at a lag of l bonds is exp(-l / length), or none without a length.
    """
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
        lambda: needed_n(search, predict, lambda found: found.extra_keys["scatter"], power=0.5),
        [_UNLIMITED],
        _REAL,
    )


def _variances(weights: Floats, memory: float) -> list[float]:
    """Find the variance of each row's weighted mean, if values l apart correlate by memory^l.

    >>> _variances(np.array([[1, 1], [3, 0]]), 0.5)
    [0.75, 1.0]
    """
    total, earlier = (weights**2).sum(axis=1, dtype=float), np.zeros(len(weights))
    for column in weights.T if memory else ():
        total += 2 * column * earlier
        earlier = memory * (earlier + column)
    variances: list[float] = (total / weights.sum(axis=1) ** 2).tolist()
    return variances
