"""A closure as a LaTeX document that needs only amsmath."""

import re

import sympy
from sympy.core.parameters import distribute

from patchsweep.report.closure.sections import Section
from patchsweep.report.closure.text import (
    LONGEST_FORMULA,
    decimal,
    readable,
    shown_entries,
    stand_in,
)
from patchsweep.solvers.symbolic.formula import Formula

# A built-up fraction cannot break across lines, and TeX's memory bounds a paragraph.
_LONGEST_BUILT_UP, _LONGEST_IN_TEX = 230, 100_000
_NAME = re.compile(r"[A-Za-z]\w*(?:\{i\+\d+\})?")
_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1.5ex}
\addtolength{\textwidth}{4cm}
\addtolength{\oddsidemargin}{-2cm}
\begin{document}
\raggedright"""


def closure_latex(heading: str, sections: list[Section], full: bool) -> str:
    paragraphs = [_PREAMBLE, rf"\section*{{{_prose(heading)}}}"]
    for section in sections:
        paragraphs.append(rf"\subsubsection*{{{_prose(section.title)}}}")
        if section.form:
            paragraphs.append(f"${section.form.latex}$")
        shown = list(shown_entries(section, full))
        for label, formula in shown:
            value = _value(formula, _LONGEST_IN_TEX if full else LONGEST_FORMULA)
            paragraphs.append(rf"\hangindent=2em $\displaystyle {label.latex} = {value}$")
        if hidden := len(section.entries) - len(shown):
            paragraphs.append(rf"\dots\ and {hidden:,} more, which \texttt{{-{{}}-full}} gives.")
    return "\n\n".join([*paragraphs, r"\end{document}"])


def _value(formula: Formula, longest: int) -> str:
    text = readable(formula)
    if len(text) > longest:
        return rf"\text{{{stand_in(formula)}}}"
    is_short = len(text) <= _LONGEST_BUILT_UP and not re.search(r"\d{60}", text)
    value = _built_up(text) if is_short else _in_line(text)
    if formula.number is not None and formula.number.q != 1:
        value += r" \approx " + re.sub(r"e\+?(.*)", r" \\times 10^{\1}", decimal(formula.number))
    if formula.translations > 1:
        return rf"\operatorname*{{mean}}_{{\text{{shifts of }}\kappa}} \Bigl( {value} \Bigr)"
    return value


def _built_up(text: str) -> str:
    """Only formulas that the solver wrote come here, never users' text."""
    names = [name for name in dict.fromkeys(_NAME.findall(text)) if name not in ("sqrt", "sum_i")]
    symbols = {name: sympy.Symbol(f"x{index:03d}") for index, name in enumerate(sorted(names))}
    renamed = _NAME.sub(lambda name: str(symbols.get(name[0], name[0])), text)
    with distribute(False):  # Keeps 2*(x + y) as it was written.
        expression = sympy.sympify(renamed)
        written = sympy.latex(expression, symbol_names={s: _symbol(n) for n, s in symbols.items()})
    return str(written).replace(r"\operatorname{sum}_{i}", r"\sum_i")


def _in_line(text: str) -> str:
    text = _NAME.sub(lambda name: _symbol(name[0]), text)
    text = re.sub(r"\*\*(\d+|\(1/\d+\))", r"^{\1}", text).replace("*", r"\,")
    text = re.sub(r"(\d{20})", "\\1\\\\allowbreak\n", text).replace("/", r"/\allowbreak ")
    return text.replace(" + ", "\n+ ").replace(" - ", "\n- ").replace("\n\n", "\n")


def _symbol(name: str) -> str:
    """
    >>> print(*map(_symbol, ["kappa_12", "eta_{i+1}", "patch_D4", "S_1", "sum_i"]))
    \\kappa_{12} \\eta_{i+1} D_{4,\\mathrm{patch}} S_{1} \\sum_{i}
    """
    stem, _, index = name.partition("_")
    if index.startswith("D"):
        return rf"D_{{{index[1:]},\mathrm{{{stem}}}}}"
    return ("\\" if len(stem) > 1 else "") + stem + (f"_{{{index.strip('{}')}}}" if index else "")


def _prose(text: str) -> str:
    symbols = r"\b(?:[A-Za-z]+_\w+|gamma|lambda|epsilon|eta)\b(\^\d+)?"

    def as_mathematics(match: re.Match[str]) -> str:
        name, _, power = match[0].partition("^")
        return f"${_symbol(name)}" + (f"^{{{power}}}$" if power else "$")

    return re.sub(symbols, as_mathematics, text)
