"""How a medium is to be read: the same options for commands, sweep files and Python."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from os import PathLike
from typing import Any, TypeAlias, TypedDict

#: Typed numbers, a path, or a list, an array or a Series.
Values: TypeAlias = str | PathLike[str] | Iterable[Any]

#: A name or a number, or one for each direction.
Columns: TypeAlias = str | int | Sequence[str | int]
Phases: TypeAlias = str | Mapping[Any, Any] | Sequence[Any]
#: A float stands for its shortest decimal.
Velocity: TypeAlias = str | float | Fraction | None


class Reading(TypedDict, total=False):
    """A key is the option's name, with _ for -. A value is as typed, or its Python form."""

    column: Columns | None
    rows: str | range | None
    shape: str | Sequence[int] | None
    cell_size: str | Sequence[float] | None
    layout: str | None
    slice: str | int | None
    phases: Phases | None
    floor: str | float | None
    log_base: str | int | None
    dtype: str | None
    fill: str | float | None
