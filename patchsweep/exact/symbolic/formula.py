"""A result as a tree of sums and products, which is built straight from the polynomials.

Text, LaTeX and sympy expressions are each written from this tree. The text is ours because sympy's
printer needs seconds for the thousands of terms met here.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import compress, count
from typing import NamedTuple, TypeAlias

from flint import fmpq

#: A polynomial's term: its exponents, which may be negative, and its coefficient.
Term: TypeAlias = tuple[tuple[int, ...], fmpq]

# Python, and so sympify, cannot parse a flat sum of a few thousand terms.
_LONGEST_FLAT_SUM = 100
_NAME = re.compile(r"([A-Za-z]\w*)")


class Sum(NamedTuple):
    terms: Sequence[Tree]


class Product(NamedTuple):
    """A number times factors, each with a whole power that is not zero."""

    coefficient: fmpq
    factors: Sequence[tuple[Tree, int]] = ()


class Root(NamedTuple):
    base: Tree
    degree: int


class Call(NamedTuple):
    function: str
    argument: Tree


#: A leaf is the name of a variable or of a stage.
Tree: TypeAlias = str | Sum | Product | Root | Call


def product_of(coefficient: fmpq | int, *factors: tuple[Tree, int]) -> Product:
    """Make a product, without the factors whose power is zero."""
    return Product(fmpq(coefficient), tuple(factor for factor in factors if factor[1]))


def number_in(tree: Tree) -> fmpq | None:
    """Return the value of a tree that is a plain number."""
    return tree.coefficient if isinstance(tree, Product) and not tree.factors else None


def sum_of_terms(terms: Sequence[Term], names: Sequence[str]) -> Sum:
    """Make a sum that is flat if it is short, and otherwise is grouped by its variables."""
    if len(terms) <= _LONGEST_FLAT_SUM or len(names) == 1:
        return Sum(
            [
                Product(c, _monomial(tuple(compress(names, powers)), tuple(filter(None, powers))))
                for powers, c in terms
            ]
        )
    groups: dict[tuple[int, int], list[Term]] = defaultdict(list)
    for powers, c in terms:
        first = next(compress(count(), powers), len(powers) - 1)
        groups[first, powers[first]].append((powers[first + 1 :], c))
    return Sum(
        [
            product_of(1, (sum_of_terms(rest, names[i + 1 :]), 1), (names[i], power))
            for (i, power), rest in groups.items()
        ]
    )


@lru_cache(2**16)  # A large result has few monomials and many terms, which can then share them.
def _monomial(names: tuple[str, ...], powers: tuple[int, ...]) -> tuple[tuple[Tree, int], ...]:
    return tuple(zip(names, powers, strict=True))


def tree_text(tree: Tree) -> str:
    """Write a tree as text that sympy reads.

    >>> tree_text(product_of(fmpq(-2, 3), ("x", 1), (Sum(["x", "y"]), -2), ("z", 0)))
    '-2*x/(3*(x + y)**2)'
    """
    match tree:
        case Product(coefficient, factors):
            return _product_text(coefficient, factors)
        case Sum(terms):
            return " + ".join(map(tree_text, terms)).replace(" + -", " - ") or "0"
        case Root(base, degree):
            text = tree_text(base)
            return f"{text if text.isdecimal() else f'({text})'}**(1/{degree})"
        case Call(function, argument):
            return f"{function}({tree_text(argument)})"
    return tree


def _product_text(coefficient: fmpq, factors: Iterable[tuple[Tree, int]]) -> str:
    signed, _, denominator = str(coefficient).partition("/")
    above = [] if signed in ("1", "-1") else [signed.lstrip("-")]
    below = [denominator] if denominator else []
    for base, power in factors:
        text = base if isinstance(base, str) else f"({tree_text(base)})"
        (above if power > 0 else below).append(text if abs(power) == 1 else f"{text}**{abs(power)}")
    text = ("-" if signed[0] == "-" else "") + ("*".join(above) or "1")
    if not below:
        return text
    return f"{text}/{below[0]}" if len(below) == 1 else f"{text}/({'*'.join(below)})"


def substituted(tree: Tree, parts: Mapping[str, Tree]) -> Tree:
    """Put trees in the place of some of the names in a sum of products."""
    match tree:
        case Product(coefficient, factors):
            return Product(
                coefficient, tuple((substituted(x, parts), power) for x, power in factors)
            )
        case Sum(terms):
            return Sum([substituted(term, parts) for term in terms])
    return parts.get(tree, tree) if isinstance(tree, str) else tree


def _leaves(tree: Tree) -> list[str]:
    found, waiting = [], [tree]
    while waiting:
        if isinstance(part := waiting.pop(), str):
            found.append(part)
        elif isinstance(part, Product):
            waiting += [base for base, _ in part.factors]
        elif isinstance(part, Sum):
            waiting += part.terms
        else:
            waiting.append(part.base if isinstance(part, Root) else part.argument)
    return found


@dataclass(frozen=True, eq=False)
class Formula:
    """A `tree` in terms of `names`; if `translations` is K, its mean over K shifts of the kappas.

    `lag_sums` is the same value as a sum over i, for people to read.
    """

    tree: Tree
    names: Mapping[str, Formula] = field(default_factory=dict)
    translations: int = 1
    lag_sums: Tree | None = None

    @classmethod
    def of_number(cls, value: fmpq | int) -> Formula:
        return cls(product_of(value))

    @property
    def number(self) -> fmpq | None:
        """The value, if it is a plain number."""
        return number_in(self.tree)

    @cached_property
    def text(self) -> str:
        return tree_text(self.tree)

    @cached_property
    def readable(self) -> str:
        """The text to show to people."""
        return tree_text(self.lag_sums) if self.lag_sums else self.text

    @property
    def is_zero(self) -> bool:
        return self.number == 0 or self.tree == Sum([])

    @property
    def words(self) -> list[str]:
        """The variables and names in the tree, once for each appearance."""
        return _leaves(self.tree)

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
        parts = {name: f"({self.names[name].expanded})" for name in self.used_names}
        text = (
            _NAME.sub(lambda name: parts.get(name[0], name[0]), self.text) if parts else self.text
        )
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
