"""Measured diffusivities, taken as one period, and the true error of D2 at their contrast."""

from bisect import bisect_left
from dataclasses import replace
from math import isqrt

from flint import fmpq

from patchsweep.advice.ranking import PROBE_LIMIT, Advice, Prediction, Predictor, needed_n, rank
from patchsweep.advice.repeats import least_period, near_period_remark
from patchsweep.advice.search import Search
from patchsweep.couplings.buffer.geometry import Buffered
from patchsweep.errors import InputError
from patchsweep.exact.symbolic.cost import common_digits, number_seconds
from patchsweep.exact.symbolic.derive import Request
from patchsweep.inputs.numbers import check_float_range
from patchsweep.lattice.arrays import Floats
from patchsweep.lattice.march import PeriodicMarch, lattice_equation, period_trace
from patchsweep.lattice.medium import Medium
from patchsweep.patches.exact_geometry import with_series
from patchsweep.patches.geometry import Geometry, Kind
from patchsweep.series.closure import closure, terms_needed
from patchsweep.series.power import to_float
from patchsweep.spelling import option

#: The period times the sum of n^2 over the half-widths tried; about half a minute's work.
MAX_WORK = 5 * 10**10
_EXACT_SECONDS = 10  # By an estimate that allows nothing for what geometries share.


def advise_measured(medium: Medium, search: Search) -> Advice:
    kappa = medium.exact
    if len(kappa) < 2:
        raise InputError(f"{option('kappa')}: one value is not a period; give two or more")
    K = least_period(kappa)
    check_work(K, search)
    period = kappa[:K]
    check_float_range(medium, option("kappa"))
    floats = medium.values[:K]
    caveat = (
        "This holds only if the values are one period. If they are a stretch of a medium that does "
        f"not repeat, give them with {option('sample')}."
    )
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
    march, K = PeriodicMarch([1 / value for value in kappa], terms_needed(2)), len(kappa)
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
    return [
        f"All the values are taken as one period, K = {K:,}, which {option('sample')} does not "
        "assume.",
        *near_period_remark(period),
    ]
