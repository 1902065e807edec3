"""A synthetic medium."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from math import prod
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict, Unpack

from patchsweep.api.keywords import for_python, real, whole
from patchsweep.errors import InputError, one_of, option_name
from patchsweep.progress import progress

if TYPE_CHECKING:
    from numpy.random import Generator

    from patchsweep.solvers.media.gaussian import Floats, Lengths, Shape

#: One number, or several: typed with commas between them, or in a list.
Numbers: TypeAlias = float | str | Iterable[float]

MAX_CELLS = 4096**2  # The most that can be read back.
DEFAULTS = {"sigma": 0.5, "median": 1, "fraction": 0.5, "contrast": 10, "period": 6, "noise": 0.1}
_RANGES = {
    "seed": (0, 2**128),
    "shape": (2, MAX_CELLS),
    "period": (1, MAX_CELLS),
    "correlation_length": (0, 1e9),
    "sigma": (0, 5),
    "noise": (0, 5),
    "fraction": (1e-6, 1 - 1e-6),
    **dict.fromkeys(("median", "contrast", "values"), (1e-24, 1e15)),
}


class Recipe(TypedDict, total=False):
    """The options of all the kinds."""

    sigma: float | None
    median: float | None
    correlation_length: Numbers | None
    fraction: float | None
    contrast: float | None
    values: Numbers | None
    period: Numbers | None
    noise: float | None


@for_python
def generate_medium(
    kind: str,
    shape: Numbers,
    seed: int = 0,
    *,
    out: str | PathLike[str] | None = None,
    force: bool = False,
    **recipe: Unpack[Recipe],
) -> Floats:
    """The diffusivities of `patchsweep generate`, which are also written to `out` if it is given.

    `kind` is lognormal, two-phase or periodic. A shape (nx, ny) gives an array of ny rows.

    >>> generate_medium("periodic", 7, values=[1, 7, 0.3], noise=0)
    array([1. , 7. , 0.3, 1. , 7. , 0.3, 1. ])
    """
    return make_medium(kind, shape, seed, out, force, recipe)


def make_medium(
    kind: str,
    shape: Numbers,
    seed: int,
    out: str | PathLike[str] | None,
    force: bool,
    recipe: Recipe,
) -> Floats:
    import numpy as np

    from patchsweep.report.medium_file import MediumFile

    kind = one_of(kind, "kind", _KINDS)
    make, own = _KINDS[kind]
    given = {key: value for key, value in recipe.items() if value is not None}
    if foreign := [key for key in given if key not in own]:
        raise InputError(
            f"{option_name(foreign[0])} has no meaning for a {kind} medium, which takes "
            f"{', '.join(map(option_name, own))}"
        )
    sizes = _numbers(shape, "shape", whole)
    if not 1 <= len(sizes) <= 2:
        raise InputError("--shape: give N for a line, or NX,NY for a field")
    if prod(sizes) > MAX_CELLS:
        raise InputError(
            f"--shape: {prod(sizes):,} cells are past the limit of {MAX_CELLS:,}; choose fewer"
        )
    random = np.random.default_rng(_within(whole(seed, "--seed"), "seed"))
    file = None if out is None else MediumFile(Path(out), prod(sizes))
    with progress("Generating"):
        medium = make(random, sizes[::-1], given)
    if file:
        file.write(medium, force)
    return medium


def _lognormal(random: Generator, shape: Shape, given: dict[str, Any]) -> Floats:
    from patchsweep.solvers.media.kinds import lognormal

    sigma, median = _number(given, "sigma"), _number(given, "median")
    return lognormal(random, shape, _lengths(given, shape), sigma, median)


def _two_phase(random: Generator, shape: Shape, given: dict[str, Any]) -> Floats:
    import numpy as np

    from patchsweep.solvers.media.kinds import two_phase

    _refuse_with_values(given, "contrast")
    values = _numbers(given.get("values", (1, _number(given, "contrast"))), "values")
    if len(values) != 2:
        raise InputError(f"--values: two phases need two values, not {len(values)}")
    fraction = _number(given, "fraction")
    return two_phase(random, shape, _lengths(given, shape), np.array(values), fraction)


def _periodic(random: Generator, shape: Shape, given: dict[str, Any]) -> Floats:
    import numpy as np

    from patchsweep.solvers.media.kinds import lognormal, periodic

    _refuse_with_values(given, "sigma")
    values = _numbers(given.get("values", ()), "values")
    layers = (len(values), 1)[: len(shape)] if values else DEFAULTS["period"]
    cell = _by_axis(_numbers(given.get("period", layers), "period", whole), "period", shape)
    if "period" in given and any(size < K for K, size in zip(cell, shape, strict=True)):
        raise InputError("--period is longer than the medium; shorten it, or enlarge --shape")
    if "values" not in given:
        period = lognormal(random, cell, (0,) * len(cell), _number(given, "sigma"))
    elif len(values) == prod(cell):
        period = np.reshape(values, cell)
    else:
        raise InputError(
            f"--values: {len(values):,} values do not fill a period of {prod(cell):,} cells; "
            "change them or --period"
        )
    return periodic(random, shape, period, _number(given, "noise"))


_KINDS = {
    "lognormal": (_lognormal, ("sigma", "median", "correlation_length")),
    "two-phase": (_two_phase, ("fraction", "contrast", "values", "correlation_length")),
    "periodic": (_periodic, ("period", "sigma", "values", "noise")),
}


def _refuse_with_values(given: dict[str, Any], key: str) -> None:
    if key in given and "values" in given:
        raise InputError(f"{option_name(key)} and --values both set the diffusivities; keep one")


def _lengths(given: dict[str, Any], shape: Shape) -> Lengths:
    key = "correlation_length"
    return _by_axis(_numbers(given.get(key, 0), key), key, shape)


def _by_axis(numbers: tuple[Any, ...], key: str, shape: Shape) -> tuple[Any, ...]:
    """Users give x first, or one number for both; an array has x last."""
    if len(numbers) not in (1, len(shape)):
        raise InputError(
            f"{option_name(key)}: give one number, or for a field one for x and one for y"
        )
    return numbers[::-1] * (len(shape) // len(numbers))


def _number(given: dict[str, Any], key: str) -> float:
    return float(_within(real(given.get(key, DEFAULTS[key]), option_name(key)), key))


def _numbers(given: Any, key: str, check: Callable[[Any, str], Any] = real) -> tuple[Any, ...]:
    if isinstance(given, str):
        given = map(_typed, re.split("[,x]", given))
    items = given if isinstance(given, Iterable) else [given]
    return tuple(_within(check(item, option_name(key)), key) for item in items)


def _typed(text: str) -> object:
    """The number, or else the text, which the check then refuses by name."""
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


def _within(value: Any, key: str) -> Any:
    low, high = _RANGES[key]
    if not low <= value <= high:
        raise InputError(
            f"{option_name(key)}: {value} is out of range; choose from {low:.8g} to {high:.8g}"
        )
    return value
