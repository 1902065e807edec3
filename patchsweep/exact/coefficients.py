"""The paper's quadratic coefficients. With kappa_i = 1 + eta_i, and sums over every i,

D2 = 1 + mean(eta) - d_0 sum eta_i^2 + sum over k of d_k sum eta_i eta_(i+k) + O(eta^3),
D4 =                 f_0 sum eta_i^2 + sum over k of f_k sum eta_i eta_(i+k) + O(eta^3).

With a velocity v, D1 + v has coefficients c_k, which are defined as the f_k are.
"""

from collections.abc import Sequence
from math import gcd, isqrt, log10
from typing import NamedTuple

from flint import fmpq

#: Longer numbers are left to FLINT, since Python is slow with them and refuses the longest.
_MOST_PLAIN_BITS = 500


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
        if q.bit_length() > _MOST_PLAIN_BITS:
            return [str(fmpq(p, q)) for p in self.numerators]
        return [
            f"{p // q}" if (common := gcd(p, q)) == q else f"{p // common}/{q // common}"
            for p in self.numerators
        ]


class Coefficients(NamedTuple):
    """The coefficients d and f, and the largest size of any eta_i's coefficient in D1."""

    d: ByLag
    f: ByLag
    drift: fmpq
    #: These two are found only with a velocity. The second is the square of the scatter.
    c: ByLag | None = None
    variance: fmpq | None = None

    @classmethod
    def from_lag_sums(cls, D2: ByLag, D4: ByLag, drift: fmpq) -> "Coefficients":
        square, *products = D2.numerators
        return cls(ByLag([-square, *products], D2.denominator), D4, drift)

    def carried(self, D1: ByLag, slopes: Sequence[fmpq], K: int) -> "Coefficients":
        """Add what a velocity brings. `slopes` are D2's coefficients of eta_i, which sum to 1."""
        return self._replace(c=D1, variance=sum(a * a for a in slopes) - fmpq(1, K))

    def texts(self) -> dict[str, object]:
        carried = {"c": self.c.texts(), "variance": str(self.variance)} if self.c else {}
        return {"d": self.d.texts(), "f": self.f.texts(), "drift": str(self.drift), **carried}


def lattice_coefficients(K: int) -> Coefficients:
    """The expansions of the harmonic mean and of the paper's c_2, at rest.

    >>> lattice_coefficients(4).texts()
    {'d': ['3/16', '1/8', '1/16'], 'f': ['5/64', '-1/32', '-3/64'], 'drift': '0'}
    """
    d, f = [K - 1], [K * K - 1]
    for k in range(1, K // 2 + 1):
        sides = 1 if 2 * k == K else 2  # The sum over i meets each pair at lag K/2 twice.
        d.append(sides)
        f.append(sides * (K * K - 1 - 6 * k * (K - k)))
    return Coefficients(ByLag(d, K * K), ByLag(f, 12 * K * K), fmpq(0))


def gain_bits(velocity: fmpq) -> int:
    """Count the bits that a velocity adds to the exact numbers at each bond where kappa = 1."""
    return int(((2 + velocity) / (2 - velocity)).height_bits()) if velocity else 0


def most_bonds(velocity: fmpq) -> int:
    """Return the longest patch or period that is expanded at a velocity, in some ten seconds.

    The lattice's d_k also falls by the gain at each lag, and must stay within the range of doubles.

    >>> most_bonds(fmpq(1, 10)), most_bonds(fmpq(19, 10))
    (500, 314)
    """
    digits = log10(float((2 + abs(velocity)) / (2 - abs(velocity))))
    return min(isqrt(1_500_000 // (gain_bits(velocity) + 1)), int(500 / max(digits, 0.5)))
