"""Refuses a request that is past a limit, and offers only changes that bring it within them all."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

from flint import fmpq

from patchsweep.errors import InputError
from patchsweep.model.geometry import MAX_K, check_period
from patchsweep.progress import duration, note
from patchsweep.solvers.symbolic.limits import MAX_BYTES, MAX_SECONDS, estimate
from patchsweep.solvers.symbolic.request import Request

MAX_SYMBOLIC_K = 200
MAX_ORDER = 200
MAX_FORMULA_ORDER, MAX_FORMULA_ORDER_WITH_DRIFT = 40, 16
MAX_ETA_ORDER = 100
MAX_CUTOFF, MAX_FORMULA_CUTOFF = 16, 8
_WORTH_MENTIONING = 10  # Seconds.
# The estimates are rough, so what is offered keeps well within the limits.
_SHARE_OFFERED = 1 / 3


def check_request(request: Request) -> None:
    _check_meaning(request)
    if objection := _objection(request):
        offered = "; or ".join(mends(request))
        raise InputError(f"{objection}. Instead, {offered}" if offered else objection)
    if (seconds := estimate(request).seconds) > _WORTH_MENTIONING:
        note(f"This may take about {duration(seconds)}.")


def mends(request: Request) -> dict[str, Request]:
    """Changes, in words, and what each makes of the request. One option is changed if that will do.

    >>> list(mends(Request(2, order=500)))
    ['choose --order 40']
    """
    if found := {words: new for words, new in _changes(request) if new and _can_offer(new)}:
        return found
    for words, simpler in _simplifications(request):
        if simpler != request:
            return {f"{words} and {more}": new for more, new in islice(mends(simpler).items(), 1)}
    return {}


def _check_meaning(request: Request) -> None:
    if request.kappa is not None:
        check_period(request.K, "--kappa")
        if request.eta_order is not None:
            raise InputError(
                "--eta-order expands general diffusivities: use it with -K, not --kappa"
            )
    for option, value, lowest, _ in _ranges(request):
        if value < lowest:
            raise InputError(f"{option}: {value:,} is too small; choose {lowest} or more")
    if request.geometry and request.cutoff and request.K <= MAX_K:
        request.geometry.check_macroscale(request.ensemble, request.K)


def _ranges(request: Request) -> list[tuple[str, int, int, int]]:
    """Each option that was given, its value, and its least and greatest."""
    order, cutoff = MAX_ORDER, MAX_CUTOFF
    if request.kappa is None and request.eta_order is None:
        order = MAX_FORMULA_ORDER_WITH_DRIFT if request.drifts else MAX_FORMULA_ORDER
        cutoff = MAX_FORMULA_CUTOFF
    ranges = [
        ("-K", None if request.kappa else request.K, 2, MAX_SYMBOLIC_K),
        ("--eta-order", request.eta_order, 1, MAX_ETA_ORDER),
        ("--order", request.order, 1, order),
        ("--cutoff", request.cutoff, 1, cutoff),
    ]
    return [(option, value, low, high) for option, value, low, high in ranges if value is not None]


def _objection(request: Request, share: float = 1) -> str | None:
    for option, value, lowest, highest in _ranges(request):
        if value > highest:
            return f"{option}: {value:,} is outside the limits of {lowest} to {highest}"
    seconds, size = estimate(request)
    limits = [f"about {MAX_SECONDS} seconds' work"] * (seconds > share * MAX_SECONDS)
    limits += [f"{MAX_BYTES / 1e9:g} GB of memory"] * (size > share * MAX_BYTES)
    if not limits:
        return None
    return f"this closure is past the symbolic solver's limit of {' and '.join(limits)}"


def _can_offer(request: Request) -> bool:
    try:
        _check_meaning(request)
    except InputError:
        return False
    return _objection(request, _SHARE_OFFERED) is None


def _changes(request: Request) -> Iterator[tuple[str, Request | None]]:
    """The nearest to what was asked come first."""
    if request.fields:
        yield "leave out --fields", replace(request, fields=False)
    if request.cutoff:
        if lower := _greatest(lambda value: replace(request, cutoff=value), 1, request.cutoff):
            yield f"choose --cutoff {lower.cutoff}", lower
        else:
            yield "leave out --macro", replace(request, cutoff=None)
    if lower := _greatest(lambda value: replace(request, order=value), 2, request.order):
        yield f"choose --order {lower.order}", lower
    if lower := _greatest(
        lambda value: replace(request, eta_order=value), 1, request.eta_order or 0
    ):
        yield f"choose --eta-order {lower.eta_order}", lower
    if (lower := _narrower(request)) and lower.geometry:
        yield f"choose {lower.geometry.options}", lower
    if request.kappa is not None:
        yield from _fewer_digits(request, request.kappa)
        return
    if request.eta_order is None:
        yield "add --eta-order 2", replace(request, eta_order=2)
    if request.K <= MAX_K:
        kappa = tuple(fmpq(99 - i % 99) for i in range(request.K))
        words = "give --kappa, in whole numbers below 100, in place of -K"
        words += " and --eta-order" * bool(request.eta_order)
        yield words, replace(request, kappa=kappa, eta_order=None)
    if lower := _greatest(lambda value: replace(request, K=value), 2, request.K):
        yield f"choose -K {lower.K}", lower


def _simplifications(request: Request) -> Iterator[tuple[str, Request]]:
    yield "leave out --fields", replace(request, fields=False)
    yield "leave out --macro", replace(request, cutoff=None)
    yield "choose --order 4", replace(request, order=min(request.order, 4))
    yield (
        "choose --eta-order 2",
        replace(request, eta_order=request.eta_order and min(request.eta_order, 2)),
    )
    yield "leave out the patch", replace(request, geometry=None)


def _greatest(changed: Callable[[int], Request], lowest: int, refused: int) -> Request | None:
    """By bisection. Whatever is returned has been checked."""
    if lowest >= refused or not _can_offer(changed(lowest)):
        return None
    while refused - lowest > 1:
        middle = (lowest + refused) // 2
        lowest, refused = (middle, refused) if _can_offer(changed(middle)) else (lowest, middle)
    return changed(lowest)


def _narrower(request: Request) -> Request | None:
    """The widest patch that can be offered, with the same buffers."""
    if (geometry := request.geometry) is None:
        return None
    return _greatest(
        lambda n: replace(request, geometry=geometry.of(2 * n + 1, geometry.b)),
        (geometry.b or 0) + 1,
        geometry.width // 2,
    )


def _fewer_digits(request: Request, kappa: tuple[fmpq, ...]) -> Iterator[tuple[str, Request]]:
    for digits in (6, 4, 3, 2):
        rounded = replace(request, kappa=tuple(_rounded(value, digits) for value in kappa))
        if _can_offer(rounded):
            yield f"round the values to {digits} significant digits", rounded
            return


def _rounded(value: fmpq, digits: int) -> fmpq:
    """
    >>> _rounded(fmpq(2, 3), 2), _rounded(fmpq(98765), 3)
    (67/100, 98800)
    """
    exponent = len(str(value.p)) - len(str(value.q))
    exponent -= value < fmpq(10) ** exponent
    unit = fmpq(10) ** (exponent + 1 - digits)
    return (value / unit + fmpq(1, 2)).floor() * unit
