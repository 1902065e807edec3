"""The limits of the symbolic solver, and the estimates of time and memory that they rest on.

Each estimate counts operations, and the terms or digits that they handle. The factors are fitted to
measurements, and most requests take within a factor of three of their estimate.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from math import comb, log2, log10
from typing import Any, NamedTuple

from flint import fmpq, fmpz, fmpz_poly

from patchsweep.errors import InputError, option, options
from patchsweep.exact.coefficients import gain_bits
from patchsweep.exact.symbolic.derive import Request
from patchsweep.inputs.velocity import check_speed
from patchsweep.mends import Knob, choosing, mends, refusal
from patchsweep.patches.geometry import MAX_K, Geometry, check_period
from patchsweep.progress import duration, note

MAX_SYMBOLIC_K = 200
MAX_ORDER = 200
MAX_FORMULA_ORDER, MAX_FORMULA_ORDER_WITH_DRIFT = 40, 16
MAX_ETA_ORDER = 100
MAX_CUTOFF, MAX_FORMULA_CUTOFF = 16, 8
_WORTH_MENTIONING = 10  # Seconds.
# The estimates are rough, so what is offered keeps well within the limits.
_SHARE_OFFERED = 1 / 3
MAX_SECONDS = 60
MAX_BYTES = 2e9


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
    if request.kappa or request.eta_order:
        check_speed(request.velocity, request.kappa, option("velocity"))
    for name, value, lowest, _ in _ranges(request):
        if value < lowest:
            raise InputError(f"{name}: {value:,} is too small; choose {lowest} or more")
    if request.geometry and request.cutoff and request.K <= MAX_K:
        request.geometry.check_macroscale(request.ensemble, request.K)


def _ranges(request: Request) -> list[tuple[str, int, int, int]]:
    """List each option that was given, with its value and its least and greatest values."""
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
    """Round a fraction to a number of significant digits.

    >>> _rounded(fmpq(2, 3), 2), _rounded(fmpq(98765), 3)
    (67/100, 98800)
    """
    exponent = len(str(value.p)) - len(str(value.q))
    exponent -= value < fmpq(10) ** exponent
    unit = fmpq(10) ** (exponent + 1 - digits)
    return (value / unit + fmpq(1, 2)).floor() * unit


class Cost(NamedTuple):
    seconds: float
    bytes: float


def estimate(request: Request) -> Cost:
    if request.kappa is not None:
        return _number_cost(request, _period_digits(request))
    if request.eta_order is not None:
        return _eta_cost(request, request.eta_order)
    return _formula_cost(request)


def characteristic_degree(request: Request) -> int:
    """Return how many of c_1..c_K to give: all, unless their 2^K terms are too many."""
    K = request.K
    if request.kappa is not None:
        affordable = K <= 256 and 6 * K * K * _product_seconds(_period_digits(request)) < 5
    else:
        affordable = K <= 14 and comb(K + (request.eta_order or 0), K) <= 5_000
    return K if affordable else 2


def common_digits(kappa: Sequence[fmpq]) -> float:
    """The length of the diffusivities' common denominator, and of their reciprocals'."""
    above, below = frozenset(int(x.p) for x in kappa), frozenset(int(x.q) for x in kappa)
    return (_common_bits(above) + _common_bits(below)) * log10(2)


def _period_digits(request: Request) -> float:
    """The length of the numbers in a march over one period. Equal gains multiply, and so add up."""
    kappa, half = request.kappa or (), request.velocity / 2
    if not half:
        return common_digits(kappa)
    return float(sum(((x + half) / (x - half)).height_bits() for x in kappa) * log10(2))


@lru_cache(4)  # A refusal estimates many requests with the same values.
def _common_bits(numbers: frozenset[int]) -> int:
    multiple = fmpz(1)
    for number in numbers:
        multiple = multiple.lcm(number)
        if multiple.bit_length() > 10**6:  # Far past every limit already.
            return sum(map(int.bit_length, numbers))
    return int(multiple.bit_length())


def number_seconds(request: Request, digits: float) -> float:
    return _number_cost(request, digits).seconds


class _Work(NamedTuple):
    """What a request takes in any arithmetic. The defaults are those of the lattice alone."""

    #: The bonds that the patch's equation spans, and the configurations that it averages.
    bonds: int = 0
    configurations: int = 0
    #: The members that are marched through in turn, because each takes its edge from the next.
    chained: int = 0
    #: The points that have a field, and the coefficients of all the fields.
    points: int = 0
    coefficients: int = 0
    #: Products, in solving for the series in gamma and for the fields.
    macro: float = 0
    fields: float = 0

    @classmethod
    def of(cls, request: Request) -> "_Work":
        if (geometry := request.geometry) is None:
            return cls()
        K, ensemble, terms = request.K, request.ensemble, request.patch_terms
        order, cutoff = request.order, request.cutoff or 0
        is_lattice = geometry.is_lattice(ensemble)
        chained = K if is_lattice and (cutoff or request.fields) else 0
        points = ensemble.size(K) * geometry.width * request.fields
        # In a ring, odd operators enter even where nothing drifts, and each field is a
        # quotient of series in them.
        macro = cutoff**5 / (2 if request.drifts else 40) + 20 * chained * cutoff**3
        parts = min(chained, terms) * (cutoff + 1) or 1
        each = parts * terms * (order + 4 * terms + cutoff**3)
        if geometry.is_trace:
            macro, each = macro + cutoff**5 / 8, each + order**2 + cutoff**5
        return cls(
            bonds=K if is_lattice and not chained else geometry.width * (chained or 1),
            configurations=1 if is_lattice else ensemble.shifts(K),
            chained=chained,
            points=points,
            coefficients=points * (order + 1 + cutoff**3),
            macro=macro,
            fields=points * each + request.fields * parts * (terms * order**2 / 4 + 4 * macro),
        )


def _number_cost(request: Request, digits: float) -> Cost:
    def solving(terms: int, size: float) -> float:
        return (terms**3 / 6 + 10) * _product_seconds((2 * terms - 1) * size)

    K, terms = request.K, request.lattice_terms
    seconds = solving(terms, digits) + K * terms**2 * 5e-6
    if request.geometry is None:
        return Cost(seconds, terms**3 * digits)
    work, terms = _Work.of(request), request.patch_terms
    share = work.bonds / K if request.velocity else min(1, 4 * work.bonds / K)
    each = digits * share + log10(work.bonds)
    size = work.configurations * each
    marches = max(work.configurations, work.chained)
    seconds += 24 * log2(work.bonds) * terms**2 * marches * _product_seconds(each)
    seconds += solving(terms, size)
    seconds += (0.5 * work.macro + 0.2 * work.fields) * _product_seconds(terms * size)
    seconds += work.coefficients * 7 * _product_seconds(terms * size)
    return Cost(seconds, terms**3 * size + work.coefficients * (700 + 5 * terms * size))


def _eta_cost(request: Request, degree: int) -> Cost:
    K, work, terms = request.K, _Work.of(request), request.patch_terms
    if request.geometry is None:
        terms = max(terms, characteristic_degree(request) + 1)
    variables = K if work.configurations != 1 else min(K, work.bonds)

    def product(count: int, digits: float) -> float:
        """Estimate the seconds that it takes to multiply two series in `count` variables."""
        terms, pairs = comb(count + degree, degree), comb(2 * count + degree, degree)
        length = 1 + 2e-3 * digits + 0.03 * K
        return 9e-7 * (degree + 2) ** 2 + (3e-9 * pairs + 7e-8 * terms) * length

    def size(count: int) -> float:
        return comb(count + degree, degree) * (K + 16) + 100 * degree

    seconds = held = 0.0
    for bonds, depth in ((K, request.lattice_terms), (work.bonds, terms)):
        digits = (depth + degree) * (log2(bonds + 2) + bonds * gain_bits(request.velocity) / 3)
        for length, joins in _joins(K, bonds):
            products = joins * min(depth, length) ** 2
            seconds += 8 * products * product(min(K, length), digits)
            held += joins * min(depth, length) * size(min(K, length))
        solved = min(K, bonds) if variables < K else K
        seconds += (depth**3 / 6 + 3 * depth**2) * product(solved, digits) * bool(bonds)
    seconds += (0.6 * work.macro + work.fields) * product(variables, digits)
    results = 3 * (terms + (request.cutoff or 0) ** 3)
    written = results * size(K) + work.coefficients * size(variables)
    return Cost(seconds + 1e-7 * written, 7 * held + 3 * size(K) + 2 * written)


def _formula_cost(request: Request) -> Cost:
    K, order, cutoff = request.K, request.order, request.cutoff or 0
    work, degree = _Work.of(request), request.lattice_terms - 1
    if request.geometry is None:
        degree = max(degree, characteristic_degree(request))
    # In the gains, each resistance is two terms, and each period raises the degree.
    swelling = 4 if request.velocity else 1
    terms = swelling * _monomials(K, K, degree)
    pairs = swelling * _pairs(K, K, degree)
    written = held = 0.0
    traces = [(K, request.lattice_terms - 1)]
    if request.geometry is not None:
        # The determinants of buffers have one resistance more than a trace, and so do all fields.
        degree = request.patch_terms - (request.geometry.is_trace and not request.fields)
        if request.velocity and not request.geometry.is_trace:
            swelling = 2 ** min(degree - 1, 4) * (2 if request.ensemble.is_mirrored else 1)
        swelling *= 1 + work.bonds // K if request.velocity else 1
        patch = _monomials(K, work.bonds, degree)
        if work.chained and cutoff:  # Each power of the mismatch brings a diffusivity too.
            patch *= comb(K + cutoff, cutoff)
        terms += swelling * patch
        pairs += swelling * _pairs(K, work.bonds, degree) + patch * work.chained
        marched = request.patch_terms if cutoff else degree
        held = sum(n * _monomials(K, length, marched) for length, n in _joins(K, work.bonds))
        written = work.points * patch * min(swelling, 3)
        if request.geometry.is_trace:
            traces.append((min(K, work.bonds), request.patch_terms - 1))
    # The reciprocal of a trace has every monomial.
    held += sum(comb(count + top, top) for count, top in traces)
    pairs += sum(
        comb(count, k) * comb(count + top - k, count)
        for count, top in traces
        for k in range(1, top + 1)
    )
    in_names = 2 ** (order / (1.5 if request.drifts else 4)) + work.macro * (cutoff + 1) / 100
    seconds = (5e-7 * terms + 6e-9 * pairs + 2e-6 * written) * (K + 20) + 3e-3 * in_names
    seconds += 3e-5 * work.fields + 3e-4 * work.coefficients
    seconds += 1e-4 * work.bonds**2 if request.velocity else 0
    texts = written * degree * (order**2 + cutoff**4)
    return Cost(seconds + 1e-9 * texts, (20 * terms + 6 * held + 20 * written) * (K + 20) + texts)


def _joins(K: int, bonds: int) -> list[tuple[int, int]]:
    """List the lengths of the stretches that a march joins, each with how many of them differ."""
    return [(bonds >> j, min(K, 1 << j)) for j in range(bonds.bit_length())]


def _pairs(K: int, bonds: int, degree: int) -> int:
    """Count the pairs of terms that a march multiplies, as it joins its stretches."""
    return sum(n * _monomials(K, length // 2, degree, factors=2) for length, n in _joins(K, bonds))


def _monomials(K: int, bonds: int, degree: int, factors: int = 1) -> int:
    """The terms up to a degree in a product of stretches, each of which is linear in every bond."""
    powers = fmpz_poly([1] * (1 + -(-bonds // K)))
    return int(powers.pow_trunc(factors * min(K, bonds), degree + 1)(1))


def _product_seconds(digits: float) -> float:
    return float(1e-6 + 2e-8 * digits**1.15)
