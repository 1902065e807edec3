"""Numbers read exactly from text, which is matched and never evaluated."""

import re
from fractions import Fraction

from flint import fmpq, fmpz

from patchsweep.errors import InputError, quoted
from patchsweep.lattice.medium import Medium
from patchsweep.limits import FLOAT_RANGE, OUT_OF_RANGE
from patchsweep.series.power import to_float

MAX_EXPONENT = 10_000

_DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[ed]([+-]?\d+))?", re.A | re.I)
_NOT_FINITE = re.compile(r"[+-]?(inf|infinity|nan|oo|∞)", re.I)


def parse_number(text: str, where: str) -> fmpq:
    """Read a fraction, or a decimal whose exponent may be marked by E or by Fortran's D.

    >>> [parse_number(text, "--kappa") for text in ("0.3", "1.0D-03", "1/3")]
    [3/10, 1/1000, 1/3]
    """
    above, slash, below = text.strip().replace("−", "-").partition("/")
    value = _decimal(above.strip(), text, where)
    if not slash:
        return value
    divisor = _decimal(below.strip(), text, where)
    if divisor == 0:
        raise InputError(f"{where}: {quoted(text)} divides by zero; give a finite number")
    return value / divisor


def parse_diffusivity(text: str, where: str) -> fmpq:
    value = parse_number(text, where)
    if value <= 0:
        sign = "zero" if value == 0 else "negative"
        raise InputError(f"{where}: {quoted(text)} is {sign}; a diffusivity must be positive")
    return value


def shortest_decimal(number: float) -> fmpq:
    return parse_number(repr(number), "")


def as_text(item: object) -> str:
    """Write a number exactly: a float as its shortest decimal, and an int of any length."""
    if type(item) is int or type(item) is Fraction:
        return str(fmpq(item.numerator, item.denominator))
    if isinstance(item, bytes):
        return item.decode("latin-1").strip()
    return "" if item is None else str(item).strip()


def check_float_range(medium: Medium, where: str) -> None:
    """Refuse exact values so large or small that their products would overflow as doubles."""
    for position, value in enumerate(medium.exact, start=1):
        if not FLOAT_RANGE[0] <= to_float(value) <= FLOAT_RANGE[1]:
            raise InputError(f"{where}: value {position} {OUT_OF_RANGE}")


def _decimal(part: str, text: str, where: str) -> fmpq:
    match = _DECIMAL.fullmatch(part)
    if not match:
        if _NOT_FINITE.fullmatch(part):
            raise InputError(f"{where}: {quoted(text)} is not finite; give a finite number")
        raise InputError(f"{where}: {quoted(text)} is not a number; write 7, 0.3, 1e-6 or 1/3")
    sign, whole, fraction, exponent = match.groups("")
    # fmpz reads any number of digits, where int stops at 4,300.
    power = fmpz(exponent.lstrip("+") or 0)
    if abs(power) > MAX_EXPONENT:
        raise InputError(
            f"{where}: the exponent of {quoted(text)} is past the limit of {MAX_EXPONENT:,}; "
            "change the units"
        )
    return fmpz(sign.lstrip("+") + whole + fraction) * fmpq(10) ** (int(power) - len(fraction))
