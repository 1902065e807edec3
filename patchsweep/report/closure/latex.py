"""A closure in LaTeX: a whole document, equations to paste, or a display for a notebook."""

import re
from collections.abc import Iterator
from math import inf

from patchsweep.exact.symbolic.formula import Formula
from patchsweep.report.closure.sections import Section, symbol
from patchsweep.report.closure.text import LONGEST_FORMULA, decimal, shown_entries, stand_in
from patchsweep.report.closure.typesetting import LINE, Typesetter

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


def latex_document(heading: str, sections: list[Section], full: bool) -> str:
    """It needs only amsmath, and nothing in it is wider than the page."""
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
    """An align* of amsmath for each section, under its title as a comment."""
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
    """One piece of mathematics, of about a screen at most."""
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
