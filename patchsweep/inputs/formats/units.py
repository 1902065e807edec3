"""Units of length, for files that give each axis its own."""

import re
from math import nan

_METRES = {"å": 1e-10, "nm": 1e-9, "um": 1e-6, "mm": 1e-3, "cm": 1e-2, "m": 1.0, "km": 1e3}
_METRES |= {"ft": 0.3048, "feet": 0.3048, "inch": 0.0254}
_SPELLINGS = {
    r"microns?": "um",
    r"\\u00c5|\\u212b|[aå]ngstr[oö]ms?": "å",
    r"micro|µ|μ|\\u00b5": "u",
    r"met(?:er|re)s?": "m",
    r"(n|m|c|k)(?:ano|illi|enti|ilo)": r"\1",
}


def unit_ratio(unit: object, other: object) -> float:
    """Return how many of the other unit one unit is, or NaN if that is not known.

    >>> unit_ratio("kilometres", "m"), unit_ratio("pixel", "pixel"), unit_ratio("degrees", "m")
    (1000.0, 1.0, nan)
    """
    own, theirs = _symbol(unit), _symbol(other)
    return 1.0 if own == theirs else _METRES.get(own, nan) / _METRES.get(theirs, nan)


def _symbol(unit: object) -> str:
    name = (unit.decode(errors="replace") if isinstance(unit, bytes) else str(unit)).strip().lower()
    for spelling, symbol in _SPELLINGS.items():
        name = re.sub(spelling, symbol, name)
    return name
