import re

from flint import fmpq


def evaluate(formula, **values):
    """A formula's exact value, far sooner than by sympy. A sequence fills name_1, name_2..."""
    names = {"Q": fmpq}
    for name, value in values.items():
        is_one = isinstance(value, fmpq)
        names |= {name: value} if is_one else {f"{name}_{i}": v for i, v in enumerate(value, 1)}
    return eval(re.sub(r"(?<![\w.])(?<!\*\*)(\d+)", r"Q(\1)", formula), names)
