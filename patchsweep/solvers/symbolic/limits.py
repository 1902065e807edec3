"""Refuses, before any work, a request that would not finish in reasonable time.

The estimates are in seconds, fitted to timings like those in docs/speed.md.
"""

from collections.abc import Sequence
from math import comb, log2, log10

from flint import fmpq, fmpz, fmpz_poly

from patchsweep.errors import InputError
from patchsweep.model.ensemble import Ensemble
from patchsweep.model.geometry import check_period
from patchsweep.solvers.symbolic.request import Request

MAX_SECONDS = 60
MAX_SYMBOLIC_K = 200
MAX_ORDER = 200
MAX_FORMULA_ORDER, MAX_FORMULA_ORDER_WITH_DRIFT = 40, 16
MAX_ETA_ORDER = 100
MAX_CUTOFF, MAX_FORMULA_CUTOFF = 16, 8
_EXACT_NUMBERS = "give the diffusivities with --kappa for exact numbers"
_NUMBERS_OR_SWEEP = f"{_EXACT_NUMBERS}, or use `patchsweep run` for d_k and f_k"


def check_request(request: Request) -> None:
    _check_ranges(request)
    if request.kappa is not None:
        seconds = number_seconds(request, common_digits(request.kappa))
        instead = (
            "round the values to fewer digits, lower --order, or use `patchsweep recommend`, "
            "which works in floating point"
        )
    elif request.eta_order is not None:
        seconds = _eta_seconds(request, request.eta_order)
        instead = f"lower --eta-order or --order, {_NUMBERS_OR_SWEEP}"
    else:
        seconds = _formula_seconds(request)
        instead = f"lower --order, expand with --eta-order 2, {_NUMBERS_OR_SWEEP}"
    if seconds > MAX_SECONDS:
        extras = "leave out --fields, " * request.fields + "lower --cutoff, " * bool(request.cutoff)
        raise InputError(
            f"K = {request.K:,} at --order {request.order} is past the symbolic solver's limit of "
            f"about {MAX_SECONDS} seconds' work: {extras}{instead}"
        )


def characteristic_degree(request: Request) -> int:
    """How many of c_1..c_K to give: all, unless they are too large. In all they have 2^K terms."""
    K = request.K
    if request.kappa is not None:
        affordable = K <= 256 and 6 * K * K * _product_seconds(common_digits(request.kappa)) < 5
    else:
        affordable = K <= 14 and comb(K + (request.eta_order or 0), K) <= 5_000
    return K if affordable else 2


def common_digits(kappa: Sequence[fmpq]) -> float:
    """The length of the diffusivities' common denominator, and of their reciprocals'."""
    above, below = fmpz(1), fmpz(1)
    for value in set(kappa):
        above, below = above.lcm(value.p), below.lcm(value.q)
        if above.bit_length() > 10**6:  # Far past every limit already.
            return float(sum(value.height_bits() for value in set(kappa)) * log10(2))
    return float((above.bit_length() + below.bit_length()) * log10(2))


def number_seconds(request: Request, digits: float) -> float:
    def solving(terms: int, size: float) -> float:
        return (terms**3 / 6 + 10) * _product_seconds((2 * terms - 1) * size)

    terms = request.lattice_terms
    seconds = solving(terms, digits) + request.K * terms**2 * 5e-6
    if request.geometry is None:
        return seconds
    terms, points = request.patch_terms, request.geometry.width
    configurations = 1 if request.ensemble is Ensemble.SINGLE else request.K
    each = digits * min(1, 4 * points / request.K) + log10(points)
    marching = 24 * log2(points) * terms**2 * configurations * _product_seconds(each)
    fields = _field_count(request) * terms * _product_seconds(2 * terms * configurations * each)
    macro = _macro_factor(request) * _product_seconds(terms * configurations * each)
    return seconds + marching + solving(terms, configurations * each) + fields + 30 * macro


def _formula_seconds(request: Request) -> float:
    K = request.K
    seconds = comb(K + request.lattice_terms - 1, request.lattice_terms) * K * 3e-6
    if request.geometry is None:
        return seconds
    degree, bonds = request.patch_terms, 2 * request.geometry.n
    # A march doubles its stretches, and each join multiplies every pair of their terms.
    pairs = sum(_monomials(K, bonds >> j, degree, factors=2) for j in range(1, bonds.bit_length()))
    determinant = _monomials(K, bonds, degree) * (K + 20) * 2e-6
    fields = _field_count(request) * (determinant / 6 + degree**3 * 5e-5)
    return seconds + pairs * log2(bonds) * 1e-7 + determinant + fields


def _monomials(K: int, bonds: int, degree: int, factors: int = 1) -> int:
    """The terms up to a degree in a product of stretches, each of which is linear in every bond."""
    powers = fmpz_poly([1] * (1 + -(-bonds // K)))
    return int(powers.pow_trunc(factors * min(K, bonds), degree + 1)(1))


def _eta_seconds(request: Request, eta_order: int) -> float:
    K, terms = request.K, request.patch_terms
    results = 3 * terms + _field_count(request) + _macro_factor(request) / 10
    writing = results * comb(K + eta_order, K) * (K + 10) * 5e-7
    marching = terms**2 * (request.geometry.width.bit_length() / 2 if request.geometry else 1)
    products = marching + terms**3 / 10 + _field_count(request) / 10 + _macro_factor(request)
    return writing + products * comb(2 * K + eta_order, eta_order) * 1e-7


def _product_seconds(digits: float) -> float:
    return float(1e-6 + 2e-8 * digits**1.15)


def _field_count(request: Request) -> int:
    if not (request.fields and request.geometry):
        return 0
    coefficients = request.order + 1 + (request.cutoff or 0) ** 3
    return request.ensemble.size(request.K) * request.geometry.width * coefficients


def _macro_factor(request: Request) -> int:
    return int((request.cutoff or 0) ** (4 if _drifts(request) else 3))


def _drifts(request: Request) -> bool:
    return request.geometry is not None and request.ensemble is not Ensemble.FULL


def _check_ranges(request: Request) -> None:
    """The narrowest limits come first, so that a message names the one that applies."""
    if request.kappa is not None:
        check_period(request.K, "--kappa")
        if request.eta_order is not None:
            raise InputError(
                "--eta-order expands general diffusivities: use it with -K, not --kappa"
            )
    else:
        _check_range("-K", request.K, MAX_SYMBOLIC_K, _NUMBERS_OR_SWEEP, lowest=2)
        _check_range("--eta-order", request.eta_order, MAX_ETA_ORDER, _EXACT_NUMBERS)
        if request.eta_order is None:
            highest = MAX_FORMULA_ORDER_WITH_DRIFT if _drifts(request) else MAX_FORMULA_ORDER
            _check_range("--order", request.order, highest, _EXACT_NUMBERS)
            _check_range("--cutoff", request.cutoff, MAX_FORMULA_CUTOFF, _EXACT_NUMBERS)
    _check_range("--order", request.order, MAX_ORDER)
    _check_range("--cutoff", request.cutoff, MAX_CUTOFF)


def _check_range(
    option: str, value: int | None, highest: int, instead: str = "", lowest: int = 1
) -> None:
    if value is not None and not lowest <= value <= highest:
        mend = f"; {instead}" if instead and value > highest else ""
        raise InputError(
            f"{option}: {value:,} is outside the limits of {lowest} to {highest}{mend}"
        )
