"""The paper's quadratic coefficients. With kappa_i = 1 + eta_i, and sums over every i,

D2 = 1 + mean(eta) - d_0 sum eta_i^2 + sum over k of d_k sum eta_i eta_(i+k) + O(eta^3),
D4 =                 f_0 sum eta_i^2 + sum over k of f_k sum eta_i eta_(i+k) + O(eta^3).
"""

from typing import NamedTuple

from flint import fmpq


class Coefficients(NamedTuple):
    """d and f by lag 0..K // 2, and the largest size of any eta_i's coefficient in D1."""

    d: list[fmpq]
    f: list[fmpq]
    drift: fmpq

    @classmethod
    def from_lag_sums(cls, D2: list[fmpq], D4: list[fmpq], drift: fmpq) -> "Coefficients":
        return cls([-D2[0], *D2[1:]], D4, drift)


def lattice_coefficients(K: int) -> Coefficients:
    """The expansions of the harmonic mean and of the paper's c_2.

    >>> lattice_coefficients(4)
    Coefficients(d=[3/16, 1/8, 1/16], f=[5/64, -1/32, -3/64], drift=0)
    """
    d, f = [fmpq(K - 1, K * K)], [fmpq(K * K - 1, 12 * K * K)]
    for k in range(1, K // 2 + 1):
        times_counted = 2 if 2 * k == K else 1
        d.append(fmpq(2, K * K * times_counted))
        f.append(fmpq(K * K - 1 - 6 * k * (K - k), 6 * K * K * times_counted))
    return Coefficients(d, f, fmpq(0))
