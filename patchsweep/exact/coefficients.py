"""The paper's quadratic coefficients. With kappa_i = 1 + eta_i, and sums over every i,

D2 = 1 + mean(eta) - d_0 sum eta_i^2 + sum over k of d_k sum eta_i eta_(i+k) + O(eta^3),
D4 =                 f_0 sum eta_i^2 + sum over k of f_k sum eta_i eta_(i+k) + O(eta^3).
"""

from math import gcd
from typing import NamedTuple

from flint import fmpq


class ByLag(NamedTuple):
    """Fractions for the lags 0..K // 2, held as Python integers, which print the fastest."""

    numerators: list[int]
    denominator: int

    def texts(self) -> list[str]:
        """Write each fraction in its lowest terms.

        >>> ByLag([2, 0, -12], 6).texts()
        ['1/3', '0', '-2']
        """
        q = self.denominator
        return [
            f"{p // q}" if (common := gcd(p, q)) == q else f"{p // common}/{q // common}"
            for p in self.numerators
        ]


class Coefficients(NamedTuple):
    """The coefficients d and f, and the largest size of any eta_i's coefficient in D1."""

    d: ByLag
    f: ByLag
    drift: fmpq

    @classmethod
    def from_lag_sums(cls, D2: ByLag, D4: ByLag, drift: fmpq) -> "Coefficients":
        square, *products = D2.numerators
        return cls(ByLag([-square, *products], D2.denominator), D4, drift)

    def texts(self) -> dict[str, object]:
        return {"d": self.d.texts(), "f": self.f.texts(), "drift": str(self.drift)}


def lattice_coefficients(K: int) -> Coefficients:
    """The expansions of the harmonic mean and of the paper's c_2.

    >>> lattice_coefficients(4).texts()
    {'d': ['3/16', '1/8', '1/16'], 'f': ['5/64', '-1/32', '-3/64'], 'drift': '0'}
    """
    d, f = [K - 1], [K * K - 1]
    for k in range(1, K // 2 + 1):
        sides = 1 if 2 * k == K else 2  # The sum over i meets each pair at lag K/2 twice.
        d.append(sides)
        f.append(sides * (K * K - 1 - 6 * k * (K - k)))
    return Coefficients(ByLag(d, K * K), ByLag(f, 12 * K * K), fmpq(0))
