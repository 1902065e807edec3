"""Rows that sum the measurements up, and must not be read as more of them."""

import re
from itertools import takewhile
from string import digits

import numpy as np

from patchsweep.errors import log, quoted
from patchsweep.inputs.request import Request
from patchsweep.inputs.table.cells import BRACKETS, is_number, is_word
from patchsweep.inputs.table.sheet import Row, Sheet
from patchsweep.inputs.values.found import Flaw, Found

_STATISTIC = (
    r"(?:sub)?totals?|sum(?:me|ma)?|(?:geo|har|harm|arith|log)?(?:mean|average|avg|avrg)s?|median"
    r"|min(?:imum)?|max(?:imum)?|st(?:d|andard)? ?(?:dev(?:iation)?|err(?:or)?)[ps]?|std|variance"
    r"|count|summary|mittel(?:wert)?|durchschnitt|standardabweichung|gesamt|moyenne|somme"
    r"|[ée]cart type|promedio|m[ée]dia(?:na|ne)?|gemiddelde|percentile|quartile|skewness|kurtosis"
    r"|coef(?:f|ficient)? (?:of )?var(?:iation)?|(?:number|no) of (?:samples|plugs|values|points)"
)
_QUALIFIER = (
    r"grand|overall|all|geo(?:m(?:etr(?:ic|isches))?)?|harm(?:onic|onisches)?|arith(?:m(?:etic)?)?"
    r"|arithmetisches|weighted|thickness|log|sample|population|core|well|zone|of|the|values?|kappa"
    r"|k|d|md|plugs|samples|layers|for|perm(?:eability)?|diffusivity|\d+(?:st|nd|rd|th)|g[ée]om[ée]trique"
)
_SUMMARY = re.compile(rf"(?:(?:{_QUALIFIER}) )*(?:{_STATISTIC})(?: (?:{_QUALIFIER}|{_STATISTIC}))*")
#: These might also label a measurement, as SD does sandstone, but hardly the last one alone.
_SHORT = re.compile(
    r"s ?d|s ?e ?m?|c ?v|var|ave?|range|mode|mw|[σ∑ø]|effective|harmonic|geometric|arithmetic"
    r"|overall|[gh] ?m|rms|iqr|(?:k|kappa|d) ?eff"
)
_PLAINLY = re.compile(
    r"(?i)(?<![a-z])(?:mean|average|avg|median|total|deviation|m(?:in|ax)imum)(?![a-z])"
)
_COUNT = re.compile("[nN][ :=]*")
_LAST_ROWS = 50


def is_summary(label: str, is_last: bool = False) -> bool:
    """
    >>> [is_summary(label) for label in ("Geometric mean", "Std. dev. (mD):", "Minden", "SD")]
    [True, True, False, False]
    """
    spaced = re.sub(rf"{BRACKETS}|(?<=[a-z]{{2}})(?=[A-Z][a-z])", " ", label[:99])
    words = " ".join(re.split(r"[\s._:=,*-]+", spaced.lower())).strip()
    return bool(_SUMMARY.fullmatch(words) or (is_last and _SHORT.fullmatch(words)))


def summary_flaw(label: str, mend: str = "delete the row or start it with #") -> Flaw:
    return Flaw(f"{quoted(label)} looks like a summary, not a measurement; {mend}")


def find_summaries(sheet: Sheet, body: list[Row], column: int) -> dict[int, Flaw]:
    """Find the rows that sum the measurements up, by line."""
    labels = {line: text for (line, i), text in sheet.summaries.items() if i == column}
    for row in body:
        for index, cell in enumerate(row.cells[: max(column, 1)]):
            if not is_number(cell):
                cells = sheet.column(row, index)
                if re.search(rf"(?<![a-z])(?:{_STATISTIC})", "\n".join(cells).lower()):
                    labels |= {row.line + i: x for i, x in enumerate(cells) if is_summary(x)}
    # Near the end a label may also follow the value, in a row that has no other.
    for row in body[-_LAST_ROWS:]:
        if not any(row.cells[:column]) and is_summary(" ".join(filter(is_word, row.cells))):
            labels[row.line] = " ".join(filter(is_word, row.cells))
    # The very last rows may say more, as in "Average of plugs 1 to 12", if few others do.
    worded = [_PLAINLY.search(" ".join(row.cells[:column])) for row in body[-_LAST_ROWS:]]
    footer = list(takewhile(bool, reversed(worded)))
    if len(footer) == sum(map(bool, worded)) <= len(worded) / 2:
        labels |= {row.line: row.filled[0] for row in body[len(body) - len(footer) :]}
    labels |= _short_labels(body, column)
    return {line: summary_flaw(label) for line, label in labels.items()}


def _short_labels(body: list[Row], column: int) -> dict[int, str]:
    """Find the last rows' short labels, unless those above are alike, as SD1 is to SD."""

    def label_of(row: Row) -> str:
        short = (x for x in row.cells[:column] if is_summary(x, True) or _COUNT.fullmatch(x))
        return next(short, "")

    footer = list(takewhile(label_of, reversed(body[-_LAST_ROWS:])))
    above = body[: len(body) - len(footer)]
    kinds = {cell.rstrip(digits) for row in above[-1000:] for cell in row.cells[:column]}
    count = str(sum(row.height for row in above))
    labels = list(map(label_of, footer))
    return {
        row.line: label
        for row, label in zip(footer, labels, strict=True)
        if above
        and labels.count(label) == 1
        and label.rstrip(digits) not in kinds
        and (row.cell(column) == count or not _COUNT.fullmatch(label))
    }


def warn_of_extra_values(found: Found, request: Request) -> None:
    """Warn if the first value looks like a count or a scale, or the last like a sum or a mean."""
    values = found.values
    if values.ndim != 1 or values.size < 3 or request.rows or not np.isfinite(values).all():
        return
    first, last, rest = values[0], values[-1], values[:-1]
    doubt = None
    with np.errstate(all="ignore"):
        if first == values.size - 1 and not found.places:
            doubt = 0, "the count of the rest", f"2..{values.size}"
        elif first > 0 and np.log10(first) % 1 == 0 and 0 < first * 1000 < values[1:].min():
            doubt = (0, "a scale for the rest", f"2..{values.size}") if values.size > 3 else None
        elif values.size > 5 and len(np.unique(rest[:1000])) > 4 and last not in rest:
            means = rest.sum(), rest.mean(), np.exp(np.log(rest).mean()), 1 / (1 / rest).mean()
            if np.isclose(means, last, 1e-6, 0).any():
                doubt = rest.size, "a summary of the rest, their sum or mean", f"1..{rest.size}"
    if doubt:
        index, meaning, rows = doubt
        mend = f"give {request.option('rows', rows)}" if request.is_medium else "delete it"
        log.warning(
            f"{found.at(index)}: reading {quoted(found.text(index))} as a value, though it may be "
            f"{meaning}; if so, {mend}"
        )
