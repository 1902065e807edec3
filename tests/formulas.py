import re

from flint import fmpq


def evaluate(formula, **values):
    """A formula's exact value, far sooner than by sympy. A sequence fills name_1, name_2..."""
    names = {"Q": fmpq}
    for name, value in values.items():
        is_one = isinstance(value, fmpq)
        names |= {name: value} if is_one else {f"{name}_{i}": v for i, v in enumerate(value, 1)}
    # Only a whole number that is divided needs to be made a fraction.
    return eval(re.sub(r"\b(?<!\*\*)(\d+)/", r"Q(\1)/", formula), names)
