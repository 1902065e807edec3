"""Refuses a request that is past a limit, and offers only changes that bring it within them all."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from flint import fmpq

from patchsweep.errors import InputError
from patchsweep.exact.symbolic.cost import MAX_BYTES, MAX_SECONDS, estimate
from patchsweep.exact.symbolic.derive import Request
from patchsweep.mends import Knob, choosing, mends, refusal
from patchsweep.patches.geometry import MAX_K, Geometry, check_period
from patchsweep.progress import duration, note
from patchsweep.spelling import option, options

MAX_SYMBOLIC_K = 200
MAX_ORDER = 200
MAX_FORMULA_ORDER, MAX_FORMULA_ORDER_WITH_DRIFT = 40, 16
MAX_ETA_ORDER = 100
MAX_CUTOFF, MAX_FORMULA_CUTOFF = 16, 8
_WORTH_MENTIONING = 10  # Seconds.
# The estimates are rough, so what is offered keeps well within the limits.
_SHARE_OFFERED = 1 / 3


def check_request(request: Request) -> None:
    """Raise InputError if a request has no meaning or is past a limit."""
    _check_meaning(request)
    if objection := _objection(request):
        raise refusal(objection, request_mends(request))
    if (seconds := estimate(request).seconds) > _WORTH_MENTIONING:
        note(f"This may take about {duration(seconds)}.")


def request_mends(request: Request) -> dict[str, Request]:
    """Find the changes that bring a request well within the limits.

    >>> list(request_mends(Request(2, order=500)))
    ['choose order=40']
    """
    return mends(request, _knobs(request), _can_offer)


def _check_meaning(request: Request) -> None:
    if request.kappa is not None:
        check_period(request.K, option("kappa"))
        if request.eta_order is not None:
            raise InputError(
                f"{option('eta_order')} expands general diffusivities: use it with {option('K')}, "
                f"not {option('kappa')}"
            )
    for name, value, lowest, _ in _ranges(request):
        if value < lowest:
            raise InputError(f"{name}: {value:,} is too small; choose {lowest} or more")
    if request.geometry and request.cutoff and request.K <= MAX_K:
        request.geometry.check_macroscale(request.ensemble, request.K)


def _ranges(request: Request) -> list[tuple[str, int, int, int]]:
    """Each option that was given, its value, and its least and greatest."""
    order, cutoff = MAX_ORDER, MAX_CUTOFF
    if request.kappa is None and request.eta_order is None:
        order = MAX_FORMULA_ORDER_WITH_DRIFT if request.drifts else MAX_FORMULA_ORDER
        cutoff = MAX_FORMULA_CUTOFF
    ranges = [
        (option("K"), None if request.kappa else request.K, 2, MAX_SYMBOLIC_K),
        (option("eta_order"), request.eta_order, 1, MAX_ETA_ORDER),
        (option("order"), request.order, 1, order),
        (option("cutoff"), request.cutoff, 1, cutoff),
    ]
    return [(name, value, low, high) for name, value, low, high in ranges if value is not None]


def _objection(request: Request, share: float = 1) -> str | None:
    for name, value, lowest, highest in _ranges(request):
        if value > highest:
            return f"{name}: {value:,} is outside the limits of {lowest} to {highest}"
    seconds, size = estimate(request)
    limits = []
    if seconds > share * MAX_SECONDS:
        limits.append(f"about {MAX_SECONDS} seconds' work")
    if size > share * MAX_BYTES:
        limits.append(f"{MAX_BYTES / 1e9:g} GB of memory")
    if not limits:
        return None
    return f"this closure is past the symbolic solver's limit of {' and '.join(limits)}"


def _can_offer(request: Request) -> bool:
    _check_meaning(request)
    return _objection(request, _SHARE_OFFERED) is None


def _knobs(request: Request) -> Iterator[Knob[Request]]:
    """Yield the ways to ask for less, the nearest to what was asked first."""

    def setting(key: str, values: Sequence[Any], words: Callable[[Any], str]) -> Knob[Request]:
        return Knob(values, lambda start, value: replace(start, **{key: value}), words)

    def lower(key: str, least: int) -> Knob[Request]:
        return setting(key, range(least, min(getattr(request, key) or 0, MAX_K + 1)), choosing(key))

    def rounded(start: Request, digits: int) -> Request:
        return replace(start, kappa=tuple(_rounded(value, digits) for value in start.kappa or ()))

    def in_small_numbers(start: Request, _: None) -> Request:
        return replace(
            start, kappa=tuple(fmpq(99 - i % 99) for i in range(start.K)), eta_order=None
        )

    def patch_words(patch: Geometry | None) -> str:
        return f"choose {options(**patch.keywords)}" if patch else "leave out the patch"

    if request.fields:
        yield setting("fields", [False], lambda _: f"leave out {option('fields')}")
    if request.cutoff:
        lower_cutoffs = [None, *range(1, min(request.cutoff, MAX_CUTOFF + 1))]
        yield setting("cutoff", lower_cutoffs, lambda x: choosing("cutoff" if x else "macro")(x))
    yield lower("order", 2)
    yield lower("eta_order", 1)
    if request.geometry:
        alone = [] if request.fields or request.cutoff else [None]
        yield setting("geometry", [*alone, *request.geometry.narrower()], patch_words)
    if request.kappa:
        yield Knob((2, 3, 4, 6), rounded, "round the values to {} significant digits".format)
        return
    if request.eta_order is None:
        yield setting("eta_order", [2], lambda x: f"add {options(eta_order=x)}")
    yield lower("K", 2)
    if request.K <= MAX_K:
        replaced = " and ".join(map(option, ["K", "eta_order"] if request.eta_order else ["K"]))
        words = f"give {option('kappa')}, in whole numbers below 100, in place of {replaced}"
        yield Knob([None], in_small_numbers, lambda _: words)


def _rounded(value: fmpq, digits: int) -> fmpq:
    """
    >>> _rounded(fmpq(2, 3), 2), _rounded(fmpq(98765), 3)
    (67/100, 98800)
    """
    exponent = len(str(value.p)) - len(str(value.q))
    exponent -= value < fmpq(10) ** exponent
    unit = fmpq(10) ** (exponent + 1 - digits)
    return (value / unit + fmpq(1, 2)).floor() * unit
