"""A closure as text, cut short where it would flood a terminal."""

import textwrap
from collections.abc import Iterator

from flint import arb, fmpq

from patchsweep.errors import counted
from patchsweep.exact.symbolic.formula import Formula
from patchsweep.report.closure.sections import Label, Section

LONGEST_FORMULA = 900
_SECTION_BUDGET = 3_000
_WIDTH = 100


def closure_text(
    heading: str, sections: list[Section], full: bool, whole: str = "--full or --format json"
) -> str:
    """`whole` is how the reader can get what is left out."""
    blocks, is_cut = [heading], False
    for section in sections:
        lines = [f"{section.title}:", *([f"  {section.form.text}"] if section.form else [])]
        shown = list(shown_entries(section, full))
        for label, formula in shown:
            text = formula.readable
            if len(text) > LONGEST_FORMULA and not full:
                text, is_cut = stand_in(formula), True
            elif formula.number is not None and formula.number.q != 1:
                text += f"  ~ {decimal(formula.number)}"
            if formula.translations > 1:
                text = f"mean over the {formula.translations} shifts of kappa of {text}"
            lines.append(_wrapped(f"{label.text} = {text}"))
        if hidden := len(section.entries) - len(shown):
            lines.append(f"  ... and {hidden:,} more")
            is_cut = True
        blocks.append("\n".join(lines))
    if is_cut:
        blocks.append(f"Long results are left out here: {whole} gives them whole.")
    return "\n\n".join(blocks)


def shown_entries(section: Section, full: bool) -> Iterator[tuple[Label, Formula]]:
    spent = 0
    for label, formula in section.entries:
        if spent > _SECTION_BUDGET and not full:
            return
        length = len(formula.readable)
        spent += 30 + (length if length <= LONGEST_FORMULA else 60)
        yield label, formula


def stand_in(formula: Formula) -> str:
    size = counted(len(formula.readable), "character")
    if formula.number is None:
        return f"(a formula of {size})"
    return f"about {decimal(formula.number)} (exactly, {size})"


def decimal(number: fmpq) -> str:
    """Ten digits, also of a number past the range of doubles."""
    digits, mark, exponent = arb(number).str(10, radius=False).partition("e")
    return str((digits.rstrip("0").rstrip(".") if "." in digits else digits) + mark + exponent)


def _wrapped(line: str) -> str:
    return textwrap.fill(
        line,
        _WIDTH,
        initial_indent="  ",
        subsequent_indent="      ",
        break_long_words=False,
        break_on_hyphens=False,
    )
