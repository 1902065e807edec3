"""The time and memory that a request will take, estimated before any work.

Each estimate counts the terms or digits that the work handles. The factors are fitted to runs like
those in docs/speed.md.
"""

from collections.abc import Sequence
from math import comb, log2, log10
from typing import NamedTuple

from flint import fmpq, fmpz, fmpz_poly

from patchsweep.solvers.symbolic.request import Request

MAX_SECONDS = 60
MAX_BYTES = 2e9


class Cost(NamedTuple):
    seconds: float
    bytes: float


def estimate(request: Request) -> Cost:
    if request.kappa is not None:
        return Cost(number_seconds(request, common_digits(request.kappa)), 0)
    if request.eta_order is not None:
        return Cost(_eta_seconds(request, request.eta_order), 0)
    return Cost(_formula_seconds(request), 0)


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
    configurations = request.ensemble.shifts(request.K)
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
    degree, bonds = request.patch_terms, request.geometry.width - 1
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
    return int((request.cutoff or 0) ** (4 if request.drifts else 3))
