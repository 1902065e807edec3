"""How a medium is to be read. Commands, sweep files and Python all take their options from here."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from os import PathLike
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, TypeAlias, TypedDict, cast, get_args

if TYPE_CHECKING:  # This loads flint, which --help does without.
    from patchsweep.lattice.medium import Medium

#: Typed numbers, a path, a list, an array, a Series, or a medium that has been read.
Values: TypeAlias = "str | PathLike[str] | Iterable[Any] | Medium"
#: A float stands for its shortest decimal.
Velocity: TypeAlias = str | float | Fraction | None


class Help(NamedTuple):
    """The form of an option's value on the command line, and what it means."""

    form: str
    meaning: str


class Reading(TypedDict, total=False):
    """A key is the option's name, with _ for -. A value is as typed, or its Python form."""

    column: Annotated[
        str | int | Sequence[str | int] | None,
        Help(
            "NAME",
            "The file's column, curve, keyword or variable, by name or number. Two or three of "
            "them give a diffusivity for each direction.",
        ),
    ]
    rows: Annotated[
        str | range | None, Help("A..B", 'The values to take, counted from 1, as in "120..2400".')
    ]
    layout: Annotated[
        str | None,
        Help(
            "list|table|field",
            'Whether rows of numbers are one wrapped "list", a "table" or a "field".',
        ),
    ]
    shape: Annotated[
        str | Sequence[int] | None,
        Help("NX,NY[,NZ]", "The cells along each axis, for values in a list with x fastest."),
    ]
    cell_size: Annotated[
        str | float | Sequence[float | Sequence[float]] | None,
        Help(
            "DX[,DY[,DZ]]|file",
            'The size of a cell along each axis, or "file" for the sizes that the file declares.',
        ),
    ]
    slice: Annotated[
        str | int | None, Help("z=K", 'The plane of a 3-D array, counted from 1, as in "z=1".')
    ]
    phases: Annotated[
        str | Mapping[Any, Any] | Sequence[Any] | None,
        Help(
            "LEVEL=VALUE,...",
            'The diffusivity of each grey level or phase, as in "0=0,1..255=1". A solid is 0.',
        ),
    ]
    floor: Annotated[
        str | float | None, Help("VALUE", "Smaller values, such as zeros, are raised to this.")
    ]
    log_base: Annotated[
        str | int | None, Help("10|e|2", 'The base, 10, 2 or "e", if the values are logarithms.')
    ]
    dtype: Annotated[
        str | None,
        Help("TYPE", 'The type of a file of raw bytes, such as "uint8" or "float32be".'),
    ]
    fill: Annotated[
        str | float | None,
        Help("VALUE", "The diffusivity of the missing cells of a grid, where 0 is a solid."),
    ]
    crop: Annotated[
        str | range | Sequence[str | range | Sequence[int]] | None,
        Help(
            "A..B[,C..D[,E..F]]",
            'The cells to take along each axis, counted from 1, as in "1..200,51..250".',
        ),
    ]
    depth: Annotated[
        str | Sequence[float | None] | None,
        Help("A..B", 'The depths to take from a log, in its own unit, as in "1520.5..1610".'),
    ]
    gaps: Annotated[
        str | None,
        Help("refuse|skip", 'Whether to "refuse" the missing values of a line, or "skip" them.'),
    ]


#: The type and the help of each reading option.
READING_OPTIONS: dict[str, tuple[Any, Help]] = {
    key: get_args(hint) for key, hint in Reading.__annotations__.items()
}


def reading_in(given: Mapping[str, object]) -> Reading:
    """Pick out the reading options that were given, in their usual order."""
    return cast(Reading, {key: given[key] for key in READING_OPTIONS if given.get(key) is not None})
