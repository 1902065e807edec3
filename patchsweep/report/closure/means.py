"""The three means of a line's values, as decimals."""

from collections.abc import Sequence
from decimal import Decimal
from math import fsum, log
from typing import NamedTuple

from flint import fmpq


class Means(NamedTuple):
    """They are held as Decimals, since exact values may be past the range of doubles."""

    arithmetic: Decimal
    geometric: Decimal
    harmonic: Decimal

    @classmethod
    def of(cls, kappa: Sequence[fmpq], lengths: Sequence[fmpq] = ()) -> "Means":
        """Weight the values by their lengths, if those differ.

        >>> print(Means.of([fmpq(1), fmpq(4)]))
        Means of the values: arithmetic 2.5, geometric 2, harmonic 1.6.
        """
        values = list(map(_decimal, kappa))
        weights = list(map(_decimal, lengths)) or [Decimal(1)] * len(values)
        pairs, total = list(zip(values, weights, strict=True)), sum(weights, Decimal(0))
        logarithms = (
            (log(int(x.p)) - log(int(x.q))) * float(weight / total)
            for x, weight in zip(kappa, weights, strict=True)
        )
        return cls(
            sum((x * weight for x, weight in pairs), Decimal(0)) / total,
            Decimal(fsum(logarithms)).exp(),
            total / sum((weight / x for x, weight in pairs), Decimal(0)),
        )

    def __str__(self) -> str:
        named = (f"{name} {_text(value, 10)}" for name, value in self._asdict().items())
        return f"Means of the values: {', '.join(named)}."

    @property
    def by_key(self) -> dict[str, float | str]:
        """The keys of the JSON. A mean that no double can hold is given as text."""
        return {
            f"{name}_mean": float(value) if abs(value.adjusted()) < 300 else _text(value, 15)
            for name, value in self._asdict().items()
        }


def _decimal(number: fmpq) -> Decimal:
    return Decimal(int(number.p)) / Decimal(int(number.q))


def _text(value: Decimal, digits: int) -> str:
    return format(float(value) if abs(value.adjusted()) < 300 else value, f".{digits}g")
