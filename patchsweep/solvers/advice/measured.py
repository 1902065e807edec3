"""Measured diffusivities, taken as one period, and the true error of D2 at their contrast."""

from collections.abc import Callable
from itertools import takewhile

import numpy as np
from flint import fmpq

from patchsweep.errors import InputError
from patchsweep.inputs.numbers import to_float, to_floats
from patchsweep.model.closure import closure, terms_needed
from patchsweep.model.couplings.buffer import Buffered
from patchsweep.model.ensemble import Ensemble
from patchsweep.model.lattice import lattice_equation, period_trace
from patchsweep.model.medium import PeriodicMedium
from patchsweep.solvers.advice.closed_form import Floats, relative_errors
from patchsweep.solvers.advice.ranking import Advice, Prediction, half_widths, rank
from patchsweep.solvers.advice.repeats import least_period, near_period
from patchsweep.solvers.symbolic.limits import common_digits, number_seconds
from patchsweep.solvers.symbolic.request import Request

#: The period times the sum of n^2 over the half-widths tried; about half a minute's work.
MAX_WORK = 5 * 10**10
_EXACT_SECONDS = 10  # By an estimate that allows nothing for what geometries share.


def advise_measured(kappa: tuple[fmpq, ...], max_n: int) -> Advice:
    if len(kappa) < 2:
        raise InputError("--kappa: one value is not a sample; give two or more")
    K = least_period(kappa)
    widths = half_widths(max_n, (K,))
    _check_work(K, widths)
    period = kappa[:K]
    floats = np.array(to_floats(period, "--kappa"))
    exact = _is_small(period, widths)
    candidates = rank(widths, (K,), _exactly(period) if exact else _in_floating_point(1 / floats))
    return Advice(
        f"a sample of {len(kappa):,} values",
        (K,),
        "|Delta D2|",
        "exact" if exact else "float",
        candidates,
        _remarks(floats, len(kappa)),
    )


def _exactly(kappa: tuple[fmpq, ...]) -> Callable[[int], list[Prediction]]:
    medium, K = PeriodicMedium([1 / value for value in kappa], terms_needed(2)), len(kappa)
    lattice = closure(lattice_equation(period_trace(medium, K), K), 2)[2]

    def error(geometry: Buffered) -> float:
        patch = closure(geometry.equation(medium, Ensemble.FULL), 2)[2]
        return to_float(abs(1 - patch / lattice))

    return lambda n: [Prediction(error(Buffered(n, b))) for b in range(n)]


def _in_floating_point(rho: Floats) -> Callable[[int], list[Prediction]]:
    def predict(n: int) -> list[Prediction]:
        # Where whole periods make D2 exact, rounding must not decide the order.
        return [
            Prediction(error if Buffered(n, b).kind(len(rho)) == "generic" else 0.0)
            for b, error in enumerate(relative_errors(rho, n).tolist())
        ]

    return predict


def _is_small(kappa: tuple[fmpq, ...], widths: list[int]) -> bool:
    widest = Request(len(kappa), kappa, Buffered(widths[-1], 0), order=2)
    allowance = _EXACT_SECONDS / sum(widths)
    if number_seconds(widest, digits=0) > allowance:
        return False  # Counting the digits of a long sample would itself be slow.
    return number_seconds(widest, common_digits(kappa)) <= allowance


def _check_work(K: int, widths: list[int]) -> None:
    def is_affordable(tried: list[int]) -> bool:
        return K * sum(n * n for n in tried) <= MAX_WORK

    if not is_affordable(widths):
        *_, widest = takewhile(lambda n: is_affordable(half_widths(n, (K,))), range(1, widths[-1]))
        raise InputError(
            f"--max-n: {widths[-1]:,} is past the limit of {widest:,} for a sample of {K:,} "
            "values; lower it, or use a shorter sample"
        )


def _remarks(period: Floats, count: int) -> list[str]:
    K = len(period)
    if K == 1:
        return ["The values are all the same, so every geometry is exact."]
    if count > K:
        return [f"The sample repeats exactly, so its least period is used: K = {K:,}."]
    remarks = [f"The whole sample is taken as one period, K = {K:,}."]
    if near := near_period(period):
        remarks.append(
            f"It nearly repeats every {near.period:,} values (autocorrelation "
            f"{near.correlation:.2f}). If that is the material's period and the rest is scatter, "
            f"ask again with -K {near.period}."
        )
    return remarks
