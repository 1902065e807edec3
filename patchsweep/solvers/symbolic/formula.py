"""A result as text that sympy reads, with names for the parts that recur."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from flint import fmpq

_NAME = re.compile(r"([A-Za-z]\w*)")


@dataclass(frozen=True, eq=False)
class Formula:
    """`text` in terms of `names`; if `translations` is K, its mean over K shifts of the kappas.

    `lag_sums` is the same value as a sum over i, for people to read. `number` is set for a number.
    """

    text: str
    names: Mapping[str, Formula] = field(default_factory=dict)
    translations: int = 1
    lag_sums: str | None = None
    number: fmpq | None = None

    @classmethod
    def of_number(cls, value: fmpq | int) -> Formula:
        return cls(str(fmpq(value)), number=fmpq(value))

    @property
    def is_zero(self) -> bool:
        return self.text == "0"

    @property
    def words(self) -> list[str]:
        """The variables and names in the text, once for each appearance."""
        return _NAME.findall(self.text)

    @cached_property
    def used_names(self) -> list[str]:
        return [name for name in self.words if name in self.names] if self.names else []

    @cached_property
    def size(self) -> int:
        """About how long `expanded` is, found without writing it."""
        parts = sum(self.names[name].size for name in self.used_names)
        return (len(self.text) + parts) * self.translations

    @cached_property
    def expanded(self) -> str:
        """The whole formula, free of names."""
        text = substitute(self.text, {name: self.names[name].expanded for name in self.used_names})
        if self.translations == 1:
            return text
        K = self.translations
        pieces = re.split(r"(?<=kappa_)(\d+)", text)
        indices = [int(index) - 1 for index in pieces[1::2]]
        shifted = []
        for shift in range(K):
            labels = [str((index + shift) % K + 1) for index in range(K)]
            pieces[1::2] = [labels[index] for index in indices]
            shifted.append("".join(pieces))
        return f"({' + '.join(shifted)})/{K}"


def substitute(text: str, parts: Mapping[str, str]) -> str:
    if not parts:
        return text
    return _NAME.sub(lambda name: f"({parts[name[0]]})" if name[0] in parts else name[0], text)
