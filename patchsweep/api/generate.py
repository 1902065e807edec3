"""A synthetic medium."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from math import prod
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from patchsweep.api.keywords import checked_keywords, real, whole
from patchsweep.by_axis import by_axis, for_each_axis, items_of, whole_number
from patchsweep.errors import InputError, one_of, option
from patchsweep.limits import MAX_VALUES
from patchsweep.progress import progress

if TYPE_CHECKING:
    from numpy.random import Generator

    from patchsweep.lattice.arrays import Floats
    from patchsweep.lattice.generators import Lengths, Shape

#: One number, or several: typed with commas between them, or in a list.
Numbers: TypeAlias = float | str | Iterable[float]

#: A volume of this many cells takes about 5 GB to make.
MAX_CELLS = 512**3
DEFAULTS = {"sigma": 0.5, "median": 1, "fraction": 0.5, "contrast": 10, "period": 6, "noise": 0.1}
_RANGES = {
    "seed": (0, 2**128),
    "shape": (2, MAX_VALUES),
    "period": (1, MAX_VALUES),
    "correlation_length": (0, 1e9),
    "sigma": (0, 5),
    "noise": (0, 5),
    "fraction": (1e-6, 1 - 1e-6),
    **dict.fromkeys(("median", "contrast", "values"), (1e-24, 1e15)),
}


@checked_keywords
def generate_medium(
    kind: str,
    shape: Numbers,
    seed: int = 0,
    *,
    out: str | PathLike[str] | None = None,
    force: bool = False,
    sigma: float | None = None,
    median: float | None = None,
    correlation_length: Numbers | None = None,
    fraction: float | None = None,
    contrast: float | None = None,
    values: Numbers | None = None,
    period: Numbers | None = None,
    noise: float | None = None,
) -> Floats:
    """Make a synthetic medium, as `patchsweep generate` does.

    Args:
        kind: "lognormal", "two-phase" or "periodic". Each takes only its own keywords.
        shape: The length of a line, (nx, ny) for a field, or (nx, ny, nz) for a volume.
        seed: The same seed gives the same medium.
        out: A .npy, .tif, .csv or .txt file to write it to.
        force: Replace a different file of that name.
        sigma: Lognormal or periodic: the standard deviation of log kappa, 0.5 by default.
        median: Lognormal: the geometric mean of kappa, 1 by default.
        correlation_length: Lognormal or two-phase: cells r apart have the correlation
            exp(-r / this). It may have a length for each axis, and is 0 by default.
        fraction: Two-phase: the share of the cells in the second phase, 0.5 by default.
        contrast: Two-phase: the phases are 1 and this, 10 by default.
        values: The two phases, or one period, in place of contrast or sigma. A solid is 0.
        period: Periodic: the length of a period, or one for each axis; 6 by default.
        noise: Periodic: the standard deviation that is added to log kappa, 0.1 by default.

    Returns:
        The diffusivities, as an array [x], [y, x] or [z, y, x].

    >>> generate_medium("periodic", 7, values=[1, 7, 0.3], noise=0)
    array([1. , 7. , 0.3, 1. , 7. , 0.3, 1. ])
    """
    import numpy as np

    from patchsweep.report.medium_file import MediumFile

    kind = one_of(kind, "kind", _KINDS)
    make, own = _KINDS[kind]
    recipe = {
        "sigma": sigma,
        "median": median,
        "correlation_length": correlation_length,
        "fraction": fraction,
        "contrast": contrast,
        "values": values,
        "period": period,
        "noise": noise,
    }
    given = {key: value for key, value in recipe.items() if value is not None}
    if foreign := [key for key in given if key not in own]:
        raise InputError(
            f"{option(foreign[0])} has no meaning for a {kind} medium, which takes "
            f"{', '.join(map(option, own))}"
        )
    sizes = _counts(shape, "shape")
    if prod(sizes) > (most := MAX_CELLS if len(sizes) == 3 else MAX_VALUES):
        raise InputError(
            f"{option('shape')}: {prod(sizes):,} cells are past the limit of {most:,}; choose fewer"
        )
    random = np.random.default_rng(_within(whole(seed, "seed"), "seed"))
    file = None if out is None else MediumFile(Path(out), sizes)
    with progress("Generating"):
        medium = make(random, sizes[::-1], given)
    if medium.ndim == 1 and not medium.all():
        raise InputError(f"{option('values')}: a zero would cut a line in two; give positive ones")
    if file:
        file.write(medium, force)
    return medium


def _lognormal(random: Generator, shape: Shape, given: dict[str, Any]) -> Floats:
    from patchsweep.lattice.generators import lognormal

    sigma, median = _number(given, "sigma"), _number(given, "median")
    return lognormal(random, shape, _lengths(given, shape), sigma, median)


def _two_phase(random: Generator, shape: Shape, given: dict[str, Any]) -> Floats:
    import numpy as np

    from patchsweep.lattice.generators import two_phase

    _refuse_with_values(given, "contrast")
    values = _values(given.get("values", (1, _number(given, "contrast"))))
    if len(values) != 2:
        raise InputError(f"{option('values')}: two phases need two values, not {len(values)}")
    fraction = _number(given, "fraction")
    return two_phase(random, shape, _lengths(given, shape), np.array(values), fraction)


def _periodic(random: Generator, shape: Shape, given: dict[str, Any]) -> Floats:
    import numpy as np

    from patchsweep.lattice.generators import lognormal, periodic

    _refuse_with_values(given, "sigma")
    values = _values(given.get("values", ()))
    layers = (len(values), 1, 1)[: len(shape)] if values else DEFAULTS["period"]
    cell = _as_array_axes(_counts(given.get("period", layers), "period"), "period", shape)
    if "period" in given and any(size < K for K, size in zip(cell, shape, strict=True)):
        raise InputError(
            f"{option('period')} is longer than the medium; shorten it, or enlarge "
            f"{option('shape')}"
        )
    if "values" not in given:
        period = lognormal(random, cell, (0,) * len(cell), _number(given, "sigma"))
    elif len(values) == prod(cell):
        period = np.reshape(values, cell)
    else:
        raise InputError(
            f"{option('values')}: {len(values):,} values do not fill a period of {prod(cell):,} "
            f"cells; change them or {option('period')}"
        )
    return periodic(random, shape, period, _number(given, "noise"))


_KINDS = {
    "lognormal": (_lognormal, ("sigma", "median", "correlation_length")),
    "two-phase": (_two_phase, ("fraction", "contrast", "values", "correlation_length")),
    "periodic": (_periodic, ("period", "sigma", "values", "noise")),
}


def _refuse_with_values(given: dict[str, Any], key: str) -> None:
    if key in given and "values" in given:
        raise InputError(
            f"{option(key)} and {option('values')} both set the diffusivities; keep one"
        )


def _lengths(given: dict[str, Any], shape: Shape) -> Lengths:
    key = "correlation_length"
    lengths = by_axis(given.get(key, 0), lambda item, _: _real(item, key), option(key))
    return _as_array_axes(lengths, key, shape)


def _counts(given: object, key: str) -> tuple[int, ...]:
    return tuple(_within(count, key) for count in by_axis(given, whole_number, option(key)))


def _as_array_axes(numbers: tuple[Any, ...], key: str, shape: Shape) -> tuple[Any, ...]:
    """Order numbers as an array's axes are. Users give x first, or one number for all."""
    return for_each_axis(numbers, len(shape), option(key))[::-1]


def _number(given: dict[str, Any], key: str) -> float:
    return float(_within(real(given.get(key, DEFAULTS[key]), key), key))


def _values(given: object) -> tuple[float, ...]:
    return tuple(_real(item, "values") for item in items_of(given))


def _real(item: Any, key: str) -> float:
    """Check one number of a list, which may have been typed."""
    with suppress(ValueError):
        item = float(item) if isinstance(item, str) else item
    return float(_within(real(item, key), key))


def _within(value: Any, key: str) -> Any:
    low, high = _RANGES[key]
    if not (low <= value <= high or (key, value) == ("values", 0)):
        raise InputError(
            f"{option(key)}: {value} is out of range; choose from {low:.8g} to {high:.8g}"
        )
    return value
