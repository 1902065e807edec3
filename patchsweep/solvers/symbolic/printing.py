"""Polynomials as text. sympy's printer needs seconds for the thousands of terms met here."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import compress, count
from typing import TypeAlias

from flint import fmpq

#: Exponents, which may be negative, and a coefficient.
Term: TypeAlias = tuple[tuple[int, ...], fmpq]

# Python, and so sympify, cannot parse a flat sum of a few thousand terms.
_LONGEST_FLAT_SUM = 100


def product_text(coefficient: fmpq, factors: Iterable[tuple[str, int]]) -> str:
    """
    >>> product_text(fmpq(-2, 3), [("x", 1), ("(x + y)", -2), ("z", 0)])
    '-2*x/(3*(x + y)**2)'
    """
    signed, _, denominator = str(coefficient).partition("/")
    above = [] if signed in ("1", "-1") else [signed.lstrip("-")]
    below = [denominator] if denominator else []
    for base, power in factors:
        if power:
            (above if power > 0 else below).append(base + (f"**{abs(power)}" * (abs(power) > 1)))
    text = "-" * (signed[0] == "-") + ("*".join(above) or "1")
    if not below:
        return text
    return f"{text}/{below[0]}" if len(below) == 1 else f"{text}/({'*'.join(below)})"


def sum_text(terms: Iterable[str]) -> str:
    return " + ".join(terms).replace(" + -", " - ") or "0"


def polynomial_text(terms: Sequence[Term], names: Sequence[str]) -> str:
    """A short sum is written flat, and a long one grouped by its variables."""
    if len(terms) <= _LONGEST_FLAT_SUM or len(names) == 1:
        return sum_text(
            product_text(c, zip(compress(names, powers), filter(None, powers), strict=True))
            for powers, c in terms
        )
    groups: dict[tuple[int, int], list[Term]] = defaultdict(list)
    for powers, c in terms:
        first = next(compress(count(), powers), len(powers) - 1)
        groups[first, powers[first]].append((powers[first + 1 :], c))
    return sum_text(
        product_text(
            fmpq(1), [(f"({polynomial_text(rest, names[i + 1 :])})", 1), (names[i], power)]
        )
        for (i, power), rest in groups.items()
    )
