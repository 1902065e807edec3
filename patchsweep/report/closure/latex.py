"""A closure in LaTeX: a whole document, equations to paste, or a display for a notebook."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import starmap
from math import inf
from textwrap import wrap
from typing import NamedTuple, TypeAlias

from flint import fmpq

from patchsweep.exact.symbolic.formula import Call, Formula, Product, Root, Sum, Tree, number_in
from patchsweep.report.closure.sections import (
    LONGEST_FORMULA,
    Section,
    decimal,
    shown_entries,
    stand_in,
    symbol,
)

#: Widths are in digits. This many fit beside a label on a page of LaTeX's article class.
LINE = 58
_SYMBOL, _OPERATOR, _BRACKET = 2.2, 2.5, 1.2

Factors: TypeAlias = Sequence[tuple[Tree, int]]
# TeX's memory bounds a paragraph, and its largest dimension bounds a fraction.
_LONGEST_IN_TEX, _WIDEST_IN_TEX = 100_000, 2_000
_NOTEBOOK_ROWS, _UNBROKEN_ROWS = 40, 8
PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1.5ex}
\addtolength{\textwidth}{4cm}
\addtolength{\oddsidemargin}{-2cm}
\begin{document}
\raggedright"""


class Piece(NamedTuple):
    latex: str
    width: float


class Typesetter(NamedTuple):
    """Sets a formula in LaTeX, in lines that fit a page.

    A built-up fraction cannot break, so a denominator wider than `widest` follows a slash.
    """

    widest: float

    def lines(self, tree: Tree) -> list[str]:
        r"""Break a formula into lines of LaTeX.

        >>> print(*Typesetter(LINE).lines(Product(fmpq(-2), [("x", 1), (Sum(["x", "y"]), -2)])))
        - \frac{2 x}{\left(x + y\right)^{2}}
        """
        lines: list[Piece] = []
        for piece in self._pieces(tree):
            fits = lines and lines[-1].width + piece.width <= LINE
            lines.append(_run_together([lines.pop(), piece]) if fits else piece)
        return [line.latex for line in lines]

    def _pieces(self, tree: Tree) -> list[Piece]:
        match tree:
            case Sum([first, *others]):
                return [*self._pieces(first), *(p for term in others for p in self._added(term))]
            case Sum():
                return self._pieces("0")
            case Product():
                coefficient, factors = _flattened(tree)
                numbers = [
                    ([] if x == 1 else [(str(x), 1)]) for x in (abs(coefficient.p), coefficient.q)
                ]
                above = [*numbers[0], *((x, power) for x, power in factors if power > 0)]
                below = [*numbers[1], *((x, -power) for x, power in factors if power < 0)]
                pieces = self._quotient(above, below)
                if coefficient >= 0:
                    return pieces
                return _around(
                    "- ",
                    _bracketed(pieces) if _is_sum(above) and not below else pieces,
                    "",
                    _OPERATOR,
                )
            case Root(base, degree):
                is_whole = (number := number_in(base)) is not None and number.q == 1
                return _raised(self._pieces(base), f"1/{degree}", is_bare=is_whole)
            case Call("sqrt", argument):
                return _around(r"\sqrt{", [_run_together(self._pieces(argument))], "}", _SYMBOL)
            case Call(function, argument):
                return _around(symbol(function), _bracketed(self._pieces(argument)), "", _OPERATOR)
            case str() if tree.isdecimal():
                return [Piece(digits, len(digits)) for digits in wrap(tree, LINE)]
        return [Piece(symbol(str(tree)), _SYMBOL * (2 if "{" in tree or "D" in tree else 1))]

    def _added(self, term: Tree) -> list[Piece]:
        pieces = self._pieces(term)
        return pieces if pieces[0].latex[0] == "-" else _around("+ ", pieces, "", _OPERATOR)

    def _quotient(self, above: Factors, below: Factors) -> list[Piece]:
        top = self._product(above)
        if not below:
            return top
        bottom = self._product(below)
        numerator, denominator = _run_together(top), _run_together(bottom)
        if denominator.width <= self.widest and numerator.width <= max(LINE, denominator.width):
            return [_fraction(numerator, denominator)]
        if _is_sum(above):
            top = _bracketed(top)
        if denominator.width <= self.widest:
            return _times([_fraction(Piece("1", 1), denominator)], top)
        return [*top, *_around(r"\Big/", _bracketed(bottom), "", _OPERATOR)]

    def _product(self, factors: Factors) -> list[Piece]:
        if not factors or _is_sum(factors):
            return self._pieces(factors[0][0] if factors else "1")
        return reduce(_times, starmap(self._factor, factors))

    def _factor(self, base: Tree, power: int) -> list[Piece]:
        pieces, is_leaf = self._pieces(base), isinstance(base, str)
        if power > 1:
            return _raised(pieces, str(power), is_bare=is_leaf)
        return pieces if is_leaf else _bracketed(pieces)


def _flattened(tree: Product) -> tuple[fmpq, Factors]:
    """Multiply out the products within a product, so that there is one fraction to set."""
    coefficient, factors = tree.coefficient, []
    for base, power in tree.factors:
        while isinstance(base, Sum) and len(base.terms) == 1:
            [base] = base.terms
        if isinstance(base, Product) and abs(power) == 1:
            number, inner = _flattened(base)
            coefficient *= number**power
            factors += [(x, power * exponent) for x, exponent in inner]
        else:
            factors.append((base, power))
    return coefficient, factors


def _is_sum(factors: Factors) -> bool:
    return len(factors) == 1 and isinstance(factors[0][0], Sum) and factors[0][1] == 1


def _raised(base: list[Piece], power: str, is_bare: bool) -> list[Piece]:
    return _around("", base if is_bare else _bracketed(base), f"^{{{power}}}", 0.1)


def _run_together(pieces: Iterable[Piece]) -> Piece:
    texts, widths = zip(*pieces, strict=True)
    return Piece(" ".join(texts), sum(widths))


def _around(before: str, pieces: list[Piece], after: str, width: float) -> list[Piece]:
    first, *others = pieces
    *others, last = [Piece(before + first.latex, first.width + width), *others]
    return [*others, Piece(last.latex + after, last.width)]


def _bracketed(pieces: list[Piece]) -> list[Piece]:
    whole = _run_together(pieces)
    if whole.width <= LINE:
        return _around(r"\left(", [whole], r"\right)", 2 * _BRACKET)
    return _around(r"\biggl(", pieces, r"\biggr)", 2 * _BRACKET)


def _fraction(numerator: Piece, denominator: Piece) -> Piece:
    width = max(numerator.width, denominator.width) + 0.5
    return Piece(rf"\frac{{{numerator.latex}}}{{{denominator.latex}}}", width)


def _times(left: list[Piece], right: list[Piece]) -> list[Piece]:
    if left[-1].width + right[0].width > LINE or right[0].latex[0].isdecimal():
        return [*left, *_around(r"\times ", right, "", _OPERATOR)]
    return [*left[:-1], _run_together([left[-1], right[0]]), *right[1:]]


def latex_document(heading: str, sections: list[Section], full: bool) -> str:
    """Write a whole document, which needs only amsmath and has nothing wider than the page."""
    paragraphs = [PREAMBLE, rf"\section*{{{_prose(heading)}}}"]
    for section in sections:
        paragraphs.append(rf"\subsubsection*{{{_prose(section.title)}}}")
        if section.form:
            paragraphs.append(f"${section.form.latex}$")
        shown = list(shown_entries(section, full))
        for label, formula in shown:
            lines = _value(formula, _LONGEST_IN_TEX if full else LONGEST_FORMULA, 1.3 * LINE)
            value = "\\allowbreak\n".join(lines)
            paragraphs.append(rf"\hangindent=2em $\displaystyle {label.latex} = {value}$")
        if hidden := len(section.entries) - len(shown):
            paragraphs.append(rf"\dots\ and {hidden:,} more, which \texttt{{-{{}}-full}} gives.")
    return "\n\n".join([*paragraphs, r"\end{document}"])


def latex_fragment(heading: str, sections: list[Section], full: bool) -> str:
    """Write an align* of amsmath for each section, under its title as a comment."""
    blocks = [f"% {heading}"]
    for section in sections:
        rows = [row for entry in _entries(section, full) for row in entry]
        aligned = "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}"
        if len(rows) > _UNBROKEN_ROWS:
            aligned = f"\\begingroup\\allowdisplaybreaks\n{aligned}\n\\endgroup"
        form = f"\\[ {section.form.latex} \\]\n" if section.form else ""
        blocks.append(f"% {section.title}\n{form}{aligned}")
    if not full and any(r"\text{(" in block or r"\text{about" in block for block in blocks):
        blocks.append("% Long results are left out here: --full gives them whole.")
    return "\n".join(blocks)


def latex_display(heading: str, sections: list[Section]) -> str:
    """Write one piece of mathematics for a notebook, of about a screen at most."""
    rows = [f"& {_in_mathematics(heading)}"]
    for section in sections:
        title = [f"& {_in_mathematics(section.title)}"]
        title += [f"& {section.form.latex}"] if section.form else []
        for index, entry in enumerate(_entries(section, full=False)):
            if len(rows) + len(entry) > _NOTEBOOK_ROWS:
                return _display([*rows, r"& \text{(the rest is in this object's attributes)}"])
            rows += entry if index else title + entry
    return _display(rows)


def _display(rows: list[str]) -> str:
    return "$$\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}$$"


def _entries(section: Section, full: bool) -> Iterator[list[str]]:
    """The rows of each entry, aligned at &."""
    shown = list(shown_entries(section, full))
    for label, formula in shown:
        first, *others = _value(formula, inf if full else LONGEST_FORMULA, _WIDEST_IN_TEX)
        # A bracket that follows \\ would be read as its argument.
        name = f"{{{label.latex}}}" if label.latex.startswith("[") else label.latex
        yield [f"{name} &= {first}", *(rf"&\quad {line}" for line in others)]
    if hidden := len(section.entries) - len(shown):
        yield [rf"& \text{{(and {hidden:,} more)}}"]


def _value(formula: Formula, longest: float, widest: float) -> list[str]:
    if len(formula.readable) > longest:
        return [rf"\text{{{stand_in(formula)}}}"]
    lines = Typesetter(widest).lines(formula.lag_sums or formula.tree)
    if formula.number is not None and formula.number.q != 1:
        rounded = re.sub(r"e\+?(.*)", r" \\times 10^{\1}", decimal(formula.number))
        lines[-1] += rf" \approx {rounded}"
    if formula.translations > 1:
        lines[0] = r"\operatorname*{mean}_{\text{shifts of }\kappa} \biggl( " + lines[0]
        lines[-1] += r" \biggr)"
    return lines


def _prose(text: str) -> str:
    symbols = r"\b(?:[A-Za-z]+_\w+|gamma|lambda|epsilon|eta)\b(\^\d+)?"

    def as_mathematics(match: re.Match[str]) -> str:
        name, _, power = match[0].partition("^")
        return f"${symbol(name)}" + (f"^{{{power}}}$" if power else "$")

    return re.sub(symbols, as_mathematics, text)


def _in_mathematics(text: str) -> str:
    parts = enumerate(_prose(text).split("$"))
    return "".join(part if index % 2 else rf"\text{{{part}}}" for index, part in parts if part)
