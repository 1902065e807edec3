"""Formulas as sympy expressions, in which each named stage is built once and shared."""

from functools import cache

import sympy
from flint import fmpz

from patchsweep.report.closure.syntax import Call, Power, Quotient, Sum, Tree, parse
from patchsweep.solvers.symbolic.formula import Formula

_MOST_BITS_FACTORISED = 256


class Expressions:
    """Builds the formulas of one closure, whose period is K."""

    def __init__(self, K: int) -> None:
        self._K = K
        self._parse = cache(parse)
        self._shifted = cache(self._build)

    def of(self, formula: Formula) -> sympy.Expr:
        return self._shifted(formula, 0)

    def _build(self, formula: Formula, shift: int) -> sympy.Expr:
        tree, count = self._parse(formula.text), formula.translations
        shifted = (self._expression(tree, formula, shift + more) for more in range(count))
        return sympy.Add(*shifted) / count

    def _expression(self, tree: Tree, formula: Formula, shift: int) -> sympy.Expr:
        def built(part: Tree) -> sympy.Expr:
            match part:
                case Sum(terms):
                    return sympy.Add(*map(built, terms))
                case Quotient(sign, above, below):
                    inverses = (sympy.Pow(built(factor), -1) for factor in below)
                    return sympy.Mul(sign, *map(built, above), *inverses)
                case Power(base, exponent):
                    return _power(built(base), built(exponent))
                case Call(function, argument):
                    return getattr(sympy, function)(built(argument))
                case name if name in formula.names:
                    return self._shifted(formula.names[name], shift)
                case leaf:
                    return self._leaf(leaf, shift)

        return built(tree)

    def _leaf(self, leaf: str, shift: int) -> sympy.Expr:
        if leaf.isdecimal():
            return sympy.Integer(int(fmpz(leaf)))  # Python's own int refuses very long text.
        stem, _, index = leaf.partition("_")
        return sympy.Symbol(f"{stem}_{(int(index) - 1 + shift) % self._K + 1}" if index else stem)


def _power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """A root of a long number is left as it is: to simplify it, sympy would try to factorise it."""
    is_long = base.is_Rational and max(abs(base.p), base.q).bit_length() > _MOST_BITS_FACTORISED
    return sympy.Pow(base, exponent, evaluate=exponent.is_Integer or not is_long)
