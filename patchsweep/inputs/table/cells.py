"""What a cell of a table looks like: a number, a gap, a unit, a name or a comment."""

import re

#: Marks that group thousands, and can mean nothing else.
GROUPING = "'’ \u00a0\u202f\u2009"
#: A spreadsheet's error in any language, such as #N/A or #DIV/0!. It is not a comment.
SHEET_ERROR = r"#(?:N/[A-Z]\b|NV\b|[¡¿]?[A-ZÀ-Þ/0]+[!?])"
#: Spreadsheets put quotation marks round a comment that holds a separator.
COMMENT = re.compile(rf'\s*"?(?:(?!{SHEET_ERROR})#|%|!|//)+')
UNCOMPUTED = "formula with no saved result; open the file in a spreadsheet, recalculate and save"

_MANTISSA = rf"\d+(?:[.,]\d*(?<!,))?|[.,]\d+|\d{{1,3}}(?:[.,{GROUPING}]\d{{3}})+(?:[.,]\d+)?"
_NUMBER = re.compile(rf"[+−-]?(?:{_MANTISSA})(?:[ed][+−-]?\d+|/\d+)?", re.I)
_DAMAGED = re.compile(
    r"[^\w\s]{0,2}\d\S*|[^\W\d]?\d*[.,]\d+(?: \S+)?|[<>≤≥~] ?[\d.,]+|\d+[.,]\d+[\s,;].*"
)
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1(?:\d\d?|\d{4})(?:T\S+)?|\d\d?:\d\d\S*")
_MISSING = re.compile(
    r"|[-–—?.]{1,2}|\*+|#\S+|<NA>|[+-]?(?:na|nan|n/a|n\.a\.?|n\.?d\.?|null|none|nil|missing)", re.I
)
_UNIT = re.compile(r"[(\[](?![\d.,]+.$).*[)\]]|(?=[^(\[]*[^\W\d]\d?(?:[/^²⁻]|-1))[^(\[]{1,20}")
_PLAIN_UNIT = re.compile(
    r"[mµμu]?D|(?i:md|(?:milli|micro)?darc(?:y|ys|ies)|[ckmnuµμ]?m\^?[2²]?|ft|feet|met(?:er|re)s?"
    r"|in|s|%|SI|a\.u\.|unitless|dimensionless|m2 ?s-1)"
)
_SCALE = re.compile(
    r"[(\[]?(?:[x×*] ?)?(?:1(?:[.,]0*)?e[+−-]?\d+|10(?:\^|\*\*)\(?[+−-]?\d+\)?|10[−-]\d+"
    r"|10[⁻⁰¹²³⁴-⁹]+|0[.,]0*1|10+|1)(?: \S+)?[)\]]?",
    re.I,
)
#: A unit in brackets, which may hold others, as in (W/(m*K)).
BRACKETS = r"[(\[](?:[^()\[\]]|[(\[](?:[^()\[\]]|[(\[][^()\[\]]*[)\]])*[)\]])*[)\]]"


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def resembles_number(cell: str) -> bool:
    """Whether a number was meant, so that the cell must not be skipped as a word.

    >>> [resembles_number(cell) for cell in ("1.5", "<0.1", "l.5", "Inf", "2024-01-05", "k1")]
    [True, True, True, True, False, False]
    """
    if is_number(cell) or cell.lstrip("+-").lower() in ("inf", "infinity"):
        return True
    return is_formula(cell) or (_DAMAGED.fullmatch(cell) is not None and not _DATE.fullmatch(cell))


def is_formula(cell: str) -> bool:
    return re.match(r"=[+-]?[\w($'\"]", cell) is not None


def is_word(cell: str) -> bool:
    return not (is_missing(cell) or resembles_number(cell))


def has_numeral(text: str) -> bool:
    """Whether a cell has a number of its own, as "core 7" has but "kappa_1" and "m^2" have not."""
    return re.search(r"(?<![\w^-])\d", text) is not None


def is_unit(cell: str) -> bool:
    return _UNIT.fullmatch(cell) is not None and not is_missing(cell)


def names_a_unit(cell: str) -> bool:
    """Whether a cell under a header is a unit, even one so short that it could be a name."""
    return is_unit(cell) or _PLAIN_UNIT.fullmatch(cell) is not None


def is_scale(cell: str) -> bool:
    """
    >>> [is_scale(cell) for cell in ("1e-6", "x10^-3", "(1E-9 m2/s)", "0.001", "2.5")]
    [True, True, True, True, False]
    """
    return _SCALE.fullmatch(cell) is not None


def bare_name(cell: str) -> str:
    """A heading without its case or its unit.

    >>> bare_name("Kappa (m²/s)"), bare_name("DIFFUSIVITY, mm2/s"), bare_name("kappa_error")
    ('kappa', 'diffusivity', 'kappa_error')
    """
    name = re.sub(BRACKETS, "", cell.partition(" @")[0]).strip(" :=")
    head, *rest = re.split(r",\s*|\s+/\s+|\s+in\s+|\s+", name, maxsplit=1)
    return (head if rest and (is_unit(rest[0]) or rest[0] == "mD") else name).casefold()
