"""Formulas as sympy expressions, in which each named stage is built once and shared."""

from functools import cache

import sympy

from patchsweep.exact.symbolic.formula import Call, Formula, Product, Root, Sum, Tree

_MOST_BITS_FACTORISED = 256


class Expressions:
    """Builds the formulas of one closure, whose period is K."""

    def __init__(self, K: int) -> None:
        self._K = K
        self._shifted = cache(self._mean)

    def of(self, formula: Formula) -> sympy.Expr:
        return self._shifted(formula, 0)

    def _mean(self, formula: Formula, shift: int) -> sympy.Expr:
        count = formula.translations
        return (
            sympy.Add(*(self._expression(formula, shift + more) for more in range(count))) / count
        )

    def _expression(self, formula: Formula, shift: int) -> sympy.Expr:
        """Build a formula's tree, with the index of each variable moved on by `shift`."""

        def built(tree: Tree) -> sympy.Expr:
            match tree:
                case Sum(terms):
                    return sympy.Add(*map(built, terms))
                case Product(c, factors):
                    powers = (sympy.Pow(built(base), power) for base, power in factors)
                    return sympy.Mul(sympy.Rational(int(c.p), int(c.q)), *powers)
                case Root(base, degree):
                    return _root(built(base), degree)
                case Call(function, argument):
                    return getattr(sympy, function)(built(argument))
            if tree in formula.names:
                return self._shifted(formula.names[tree], shift)
            stem, _, index = tree.partition("_")
            return sympy.Symbol(
                f"{stem}_{(int(index) - 1 + shift) % self._K + 1}" if index else stem
            )

        return built(formula.tree)


def _root(base: sympy.Expr, degree: int) -> sympy.Expr:
    """Take a root. That of a long number is left as it is, or sympy would try to factorise it."""
    is_long = base.is_Rational and max(abs(base.p), base.q).bit_length() > _MOST_BITS_FACTORISED
    return sympy.Pow(base, sympy.Rational(1, degree), evaluate=not is_long)
