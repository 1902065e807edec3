"""A formula as LaTeX mathematics, in pieces between which a line may break."""

from collections.abc import Iterable
from functools import reduce
from textwrap import wrap
from typing import NamedTuple

from patchsweep.report.closure.symbols import symbol
from patchsweep.report.closure.syntax import Call, Power, Quotient, Sum, Tree, parse

#: Widths are in digits. This many fit beside a label on a page of LaTeX's article class.
LINE = 58
_SYMBOL, _OPERATOR, _BRACKET = 2.2, 2.5, 1.2


class Piece(NamedTuple):
    latex: str
    width: float


class Typesetter(NamedTuple):
    """A built-up fraction cannot break, so a denominator wider than `widest` follows a slash."""

    widest: float

    def lines(self, text: str) -> list[str]:
        r"""
        >>> print(*Typesetter(LINE).lines("-2*kappa_1/(kappa_1 + 1/3)**2"))
        - \frac{2 \kappa_{1}}{\left(\kappa_{1} + \frac{1}{3}\right)^{2}}
        """
        lines: list[Piece] = []
        for piece in self._pieces(parse(text)):
            fits = lines and lines[-1].width + piece.width <= LINE
            lines.append(_joined([lines.pop(), piece]) if fits else piece)
        return [line.latex for line in lines]

    def _pieces(self, tree: Tree) -> list[Piece]:
        match tree:
            case Sum([first, *others]):
                return [*self._pieces(first), *(p for term in others for p in self._added(term))]
            case Quotient(sign, above, below):
                pieces = self._quotient(above, below)
                if sign > 0:
                    return pieces
                is_bare_sum = not below and len(above) == 1 and isinstance(above[0], Sum)
                return _around("- ", _bracketed(pieces) if is_bare_sum else pieces, "", _OPERATOR)
            case Power(base, exponent):
                pieces = self._pieces(base)
                power = f"1/{exponent.below[0]}" if isinstance(exponent, Quotient) else exponent
                is_leaf = isinstance(base, str)
                return _around("", pieces if is_leaf else _bracketed(pieces), f"^{{{power}}}", 0.1)
            case Call("sqrt", argument):
                return _around(r"\sqrt{", [_joined(self._pieces(argument))], "}", _SYMBOL)
            case Call(function, argument):
                return _around(symbol(function), _bracketed(self._pieces(argument)), "", _OPERATOR)
            case str() if tree.isdecimal():
                return [Piece(digits, len(digits)) for digits in wrap(tree, LINE)]
        return [Piece(symbol(str(tree)), _SYMBOL * (2 if "{" in tree or "D" in tree else 1))]

    def _added(self, term: Tree) -> list[Piece]:
        pieces = self._pieces(term)
        return pieces if pieces[0].latex[0] == "-" else _around("+ ", pieces, "", _OPERATOR)

    def _quotient(self, above: list[Tree], below: list[Tree]) -> list[Piece]:
        top = self._product(above)
        if not below:
            return top
        bottom = self._product(below)
        numerator, denominator = _joined(top), _joined(bottom)
        if denominator.width <= self.widest and numerator.width <= max(LINE, denominator.width):
            return [_fraction(numerator, denominator)]
        if len(above) == 1 and isinstance(above[0], Sum):
            top = _bracketed(top)
        if denominator.width <= self.widest:
            return _times([_fraction(Piece("1", 1), denominator)], top)
        return [*top, *_around(r"\Big/", _bracketed(bottom), "", _OPERATOR)]

    def _product(self, factors: list[Tree]) -> list[Piece]:
        if len(factors) <= 1:
            return self._pieces(factors[0] if factors else "1")
        numbers_first = sorted(factors, key=lambda f: not (isinstance(f, str) and f.isdecimal()))
        return reduce(_times, map(self._factor, numbers_first))

    def _factor(self, tree: Tree) -> list[Piece]:
        return _bracketed(self._pieces(tree)) if isinstance(tree, Sum) else self._pieces(tree)


def _joined(pieces: Iterable[Piece]) -> Piece:
    texts, widths = zip(*pieces, strict=True)
    return Piece(" ".join(texts), sum(widths))


def _around(before: str, pieces: list[Piece], after: str, width: float) -> list[Piece]:
    first, *others = pieces
    *others, last = [Piece(before + first.latex, first.width + width), *others]
    return [*others, Piece(last.latex + after, last.width)]


def _bracketed(pieces: list[Piece]) -> list[Piece]:
    whole = _joined(pieces)
    if whole.width <= LINE:
        return _around(r"\left(", [whole], r"\right)", 2 * _BRACKET)
    return _around(r"\biggl(", pieces, r"\biggr)", 2 * _BRACKET)


def _fraction(numerator: Piece, denominator: Piece) -> Piece:
    width = max(numerator.width, denominator.width) + 0.5
    return Piece(rf"\frac{{{numerator.latex}}}{{{denominator.latex}}}", width)


def _times(left: list[Piece], right: list[Piece]) -> list[Piece]:
    if left[-1].width + right[0].width > LINE or right[0].latex[0].isdecimal():
        return [*left, *_around(r"\times ", right, "", _OPERATOR)]
    return [*left[:-1], _joined([left[-1], right[0]]), *right[1:]]
