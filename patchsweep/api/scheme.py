"""The keywords that `spectrum` and `simulate` share: patches on a periodic domain."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NoReturn, Required, TypeVar, Unpack

from patchsweep.api.keywords import patch_sizes, real, refuse_unknown, whole
from patchsweep.errors import InputError, quoted
from patchsweep.inputs.reading import Reading, Values

if TYPE_CHECKING:
    from patchsweep.model.field import CellField
    from patchsweep.solvers.assembled.arrays import Array
    from patchsweep.solvers.assembled.scheme import Scheme

OnField = TypeVar("OnField")


class SchemeKeywords(Reading, total=False):
    """Each is the option of its name."""

    kappa: Values | None
    sample: Values | None
    n: int | None
    b: int | None
    width: int | None
    coupling: str
    ensemble: str | None
    patches: Required[int | str | Sequence[int]]
    spacing: Required[int | str | Sequence[int]]
    cutoff: int | str
    gamma: float
    wave: bool


def choose_scheme(**keywords: Unpack[SchemeKeywords]) -> Scheme:
    """On a line."""
    return scheme_or(_refuse_stepping, **keywords)


def scheme_or(
    on_field: Callable[..., OnField],
    /,
    *,
    kappa: Values | None = None,
    sample: Values | None = None,
    n: int | None = None,
    b: int | None = None,
    width: int | None = None,
    coupling: str = "buffer",
    ensemble: str | None = None,
    patches: int | str | Sequence[int] | None = None,
    spacing: int | str | Sequence[int] | None = None,
    cutoff: int | str = 2,
    gamma: float = 1.0,
    wave: bool = False,
    **reading: Unpack[Reading],
) -> Scheme | OnField:
    """If the period is a field, `on_field` is given the arguments of a PlaneScheme."""
    from patchsweep.model.couplings import choose_ensemble, choose_geometry
    from patchsweep.model.field import CellField
    from patchsweep.solvers.assembled.scheme import Scheme

    refuse_unknown(reading, SchemeKeywords.__annotations__)
    if wave not in (True, False):
        raise InputError(f"--wave: {quoted(wave)} is not True or False")
    sizes = patch_sizes(n, b, width)
    geometry = choose_geometry(coupling, *sizes)
    members = choose_ensemble(type(geometry), ensemble, is_sample=sample is not None)
    counts, spacings = per_axis(patches, "--patches"), per_axis(spacing, "--spacing")
    others = members, _cutoff(cutoff), real(gamma, "--gamma"), bool(wave)
    medium = _medium(kappa, sample, reading)
    if isinstance(medium, CellField):
        pairs = (counts[0], counts[-1]), (spacings[0], spacings[-1])
        return on_field(medium, geometry, *pairs, *others)
    P, H = _only(counts, "--patches"), _only(spacings, "--spacing")
    return Scheme(medium, geometry, P, H, *others, is_sample=sample is not None)


def per_axis(value: Any, option: str) -> tuple[int, ...]:
    """One whole number, or one for x and one for y.

    >>> per_axis("5", "--patches"), per_axis("5,3", "--patches"), per_axis([5, 3], "--patches")
    ((5,), (5, 3), (5, 3))
    """
    if value is None:
        raise InputError(f"{option} is missing; give a whole number")
    if not isinstance(value, str):
        parts = value if isinstance(value, Iterable) else [value]
        numbers = tuple(whole(part, option) for part in parts)
    else:
        numbers = ()
        with suppress(ValueError):
            numbers = tuple(map(int, value.split(",")))
        if re.fullmatch(r"\d+(,0\d\d)+", value):  # Thousands, and not a pair.
            numbers = ()
    if len(numbers) not in (1, 2):
        raise InputError(
            f"{option}: {quoted(value)} is not a whole number; give one such as 1000, or for a "
            "field two such as 5,3"
        )
    return numbers


def _refuse_stepping(*_: object) -> NoReturn:
    raise InputError(
        "--kappa: time stepping is only for a line, and this is a field in two dimensions; "
        "`patchsweep spectrum` gives the rates at which its modes decay, and its stability"
    )


def _only(numbers: tuple[int, ...], option: str) -> int:
    if len(numbers) > 1:
        raise InputError(f"{option}: two numbers are for a field, and this is a line; give one")
    return numbers[0]


def _medium(
    kappa: Values | None, sample: Values | None, reading: Reading
) -> tuple[float, ...] | Array | CellField:
    from patchsweep.inputs.medium import read_period, read_sample
    from patchsweep.inputs.numbers import to_floats
    from patchsweep.model.field import CellField

    if sample is not None and kappa is None:
        line = read_sample(sample, reading)
        if not isinstance(line, CellField):
            return line
        raise InputError(
            "--sample: patches are run in place only on a line, and this is a field; "
            "`patchsweep recommend --sample` measures the error of a patch on it"
        )
    if kappa is not None and sample is None:
        period = read_period(kappa, reading)
        return period if isinstance(period, CellField) else tuple(to_floats(period, "--kappa"))
    raise InputError(
        "give one medium: --kappa for one period of it, or --sample for a stretch that need not "
        f"repeat{'' if kappa is None else ', but not both'}"
    )


def _cutoff(value: int | str) -> int | None:
    if not isinstance(value, str):
        return whole(value, "--cutoff")
    if value.strip().lower() == "spectral":
        return None
    try:
        return int(value)
    except ValueError:
        raise InputError(
            f"--cutoff: {quoted(value)} is not a cutoff; give a whole number such as 2, or spectral"
        ) from None
