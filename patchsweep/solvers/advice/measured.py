"""Measured diffusivities, taken as one period, and the true error of D2 at their contrast."""

from bisect import bisect_left
from dataclasses import replace
from functools import partial
from math import isqrt

import numpy as np
from flint import fmpq

from patchsweep.errors import InputError
from patchsweep.inputs.numbers import to_float, to_floats
from patchsweep.model.closure import closure, terms_needed
from patchsweep.model.couplings import COUPLINGS
from patchsweep.model.couplings.buffer import Buffered
from patchsweep.model.couplings.edge import EdgeCoupled
from patchsweep.model.geometry import Geometry
from patchsweep.model.lattice import lattice_equation, period_trace
from patchsweep.model.medium import PeriodicMedium
from patchsweep.solvers.advice.closed_form import Floats, relative_errors
from patchsweep.solvers.advice.ranking import (
    PROBE_LIMIT,
    Advice,
    Prediction,
    Predictors,
    needed_n,
    rank,
)
from patchsweep.solvers.advice.repeats import least_period, near_period_remark
from patchsweep.solvers.advice.search import Search
from patchsweep.solvers.symbolic.limits import common_digits, number_seconds
from patchsweep.solvers.symbolic.request import Request

#: The period times the sum of n^2 over the half-widths tried; about half a minute's work.
MAX_WORK = 5 * 10**10
_EXACT_SECONDS = 10  # By an estimate that allows nothing for what geometries share.
_NOT_A_PERIOD = (
    "This holds only if the values are one period. If they are a stretch of a medium that does not "
    "repeat, give them with --sample."
)


def advise_measured(kappa: tuple[fmpq, ...], search: Search) -> Advice:
    if len(kappa) < 2:
        raise InputError("--kappa: one value is not a period; give two or more")
    K = least_period(kappa)
    check_work(K, search)
    period = kappa[:K]
    floats = np.array(to_floats(period, "--kappa"))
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
        _NOT_A_PERIOD if len(kappa) == K else "",
        floats,
    )


def _exactly(kappa: tuple[fmpq, ...]) -> Predictors:
    medium, K = PeriodicMedium([1 / value for value in kappa], terms_needed(2)), len(kappa)
    lattice = closure(lattice_equation(period_trace(medium, K), K), 2)[2]

    def predict(kind: type[Geometry], width: int) -> list[Prediction]:
        geometries = (kind.of(width, b) for b in kind.buffers(width))
        patches = (closure(g.equation(medium, g.period_ensemble), 2)[2] for g in geometries)
        return [Prediction(to_float(abs(1 - patch / lattice))) for patch in patches]

    return {kind: partial(predict, kind) for kind in COUPLINGS.values()}


def _in_floating_point(rho: Floats) -> Predictors:
    """Where whole periods make D2 exact, rounding must not decide the order."""
    K, lattice = len(rho), rho.mean()

    def buffers(width: int) -> list[Prediction]:
        n = width // 2
        return [
            Prediction(error if Buffered(n, b).kind(K) == "generic" else 0.0)
            for b, error in enumerate(relative_errors(rho, n).tolist())
        ]

    def edges(width: int) -> list[Prediction]:
        s = width - 2
        ring = rho.take(range(s), mode="wrap").mean()
        return [Prediction(float(abs(1 - lattice / ring)) if s % K else 0.0)]

    return {Buffered: buffers, EdgeCoupled: edges}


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
            f"--max-n: {search.max_n:,} is past the limit of {widest:,} for a period of {K:,} "
            "values; lower it, or give them with --sample if they do not repeat"
        )


def _remarks(period: Floats, count: int) -> list[str]:
    K = len(period)
    if K == 1:
        return ["The values are all the same, so every geometry is exact."]
    if count > K:
        return [f"The sample repeats exactly, so its least period is used: K = {K:,}."]
    return [
        f"All the values are taken as one period, K = {K:,}, which --sample does not assume.",
        *near_period_remark(period),
    ]
