"""A user's reading options, checked, and how a message should name them."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from flint import fmpq

from patchsweep.by_axis import by_axis, whole_number
from patchsweep.errors import InputError, by, one_of, option, options, quoted, suggestion
from patchsweep.inputs.boxes import Stretch, crop_that_fits, read_crop, read_stretch
from patchsweep.inputs.numbers import parse_number
from patchsweep.inputs.reading import Reading
from patchsweep.lattice.lengths import CellLengths
from patchsweep.limits import MAX_SCAN, MAX_VALUES, is_length
from patchsweep.series.power import to_float

if TYPE_CHECKING:
    from patchsweep.inputs.table.sheet import Choice

#: The most values in a line that is read exactly.
MAX_EXACT = 1_000_000
#: Text that is to be cropped may hold this many times more, since all of it must be parsed.
_TIMES_BEFORE_CROP = 4
#: The cell size that stands for those which a file declares.
FROM_FILE = "file"
#: The start of a line that is empty or a comment, or the end of the text.
_NOT_A_ROW = re.compile(r"\n(?=[ \t]*+(?:[#%!/\n]|\Z))")


class Phase(NamedTuple):
    """The lowest and highest level, if they were given, and the diffusivity at each."""

    levels: tuple[float, float] | None
    kappa: tuple[fmpq, fmpq]


class TooManyCellsError(InputError):
    """A grid is too large to hold, though a job that takes it a box at a time could read it."""

    #: Its cells along each axis, x first.
    shape: Sequence[int] = ()


@dataclass(frozen=True)
class Request:
    source: str
    #: Whether the digits of a line are kept.
    is_exact: bool
    is_in_sweep_file: bool = False
    #: An initial state may be zero or negative, and its only option is this one for its column.
    state_option: str | None = None
    #: The axes of the domain that such a state is for.
    dimensions: int = 1
    #: Whether the column is one of several that were listed, each for its own direction.
    is_one_direction: bool = False
    #: Whether a line is one period, and so is held to the limit of exact values.
    is_period: bool = False
    #: Whether the cells have the sizes that the file declares, if it does and none is given.
    prefers_declared_sizes: bool = False
    #: Whether the job takes the medium a box at a time, so that it need not be held.
    takes_boxes: bool = False

    column: str | None = None
    rows: Stretch | None = None
    shape: tuple[int, ...] | None = None
    cell_size: tuple[CellLengths, ...] | str | None = None
    layout: str | None = None
    slice: tuple[str, int] | None = None
    phases: tuple[Phase, ...] | None = None
    floor: fmpq | None = None
    log_base: float | None = None
    #: The type of raw bytes, as numpy spells it.
    dtype: str | None = None
    fill: float | None = None
    crop: tuple[Stretch, ...] | None = None
    #: The least depth and the greatest.
    depth: tuple[float, float] | None = None
    gaps: str | None = None

    @property
    def is_medium(self) -> bool:
        return self.state_option is None

    @property
    def is_plain(self) -> bool:
        return all(getattr(self, key) is None for key in _PARSERS)

    @property
    def takes_declared_sizes(self) -> bool:
        return self.cell_size == FROM_FILE if self.cell_size else self.prefers_declared_sizes

    @property
    def lists_cell_sizes(self) -> bool:
        """Whether the user gives the length of each layer along some axis."""
        return any(isinstance(lengths, tuple) for lengths in self.cell_size or ())

    @property
    def choice(self) -> "Choice":
        from patchsweep.inputs.table.sheet import Choice  # Typed values need no table reader.

        names = ("kappa", "diffusivity", "κ") if self.is_medium else ("u", "initial", "field")
        return Choice(self.column, names, self.option("column"))

    def option(self, key: str, value: object = None) -> str:
        """Name a reading option, with any value, as this user would give it.

        >>> [Request("", True, in_file).option("rows", "2..9") for in_file in (False, True)]
        ["rows='2..9'", 'rows = "2..9"']
        """
        if self.is_in_sweep_file:
            return f"the key {key}" if value is None else f'{key} = "{value}"'
        keyword = self.state_option or key
        return option(keyword) if value is None else options(**{keyword: value})

    def unusable(self, key: str, because: str) -> InputError:
        return InputError(
            f"{self.source}: {self.option(key)} has no meaning here, as {because}; leave it out"
        )

    def check_shape(self, shape: Sequence[int], origin: str, corner: Sequence[int] = ()) -> None:
        """Refuse too many cells, x first, where a crop could take some of any number."""
        is_period = self.is_period and len(shape) == 1
        if math.prod(shape) > (limit := MAX_EXACT if is_period else MAX_VALUES):
            crop = self.option("crop", crop_that_fits(shape, limit, corner))
            crop += f" in place of {self.option('rows')}" if self.rows and not self.shape else ""
            mend = f"take a part of it, as with {crop}" if self.is_medium else "use a part of it"
            raise self._too_large(f"{origin}, at {by(shape)} cells,", mend, is_period)

    def check_grid(self, shape: Sequence[int], origin: str, corner: Sequence[int] = ()) -> None:
        """Check the shape of cells that could be read a box at a time."""
        can_be_scanned = len(shape) > 1 and math.prod(shape) <= MAX_SCAN
        if self.takes_boxes and len(shape) > 1:
            if not can_be_scanned:
                crop = self.option("crop", crop_that_fits(shape, MAX_SCAN, corner))
                raise InputError(
                    f"{origin}, at {by(shape)} cells, is past the limit of {MAX_SCAN:,} that are "
                    f"read a box at a time; take a part of it, as with {crop}"
                )
            return
        try:
            self.check_shape(shape, origin, corner)
        except InputError as error:
            refusal = TooManyCellsError(str(error))
            refusal.shape = shape
            raise (refusal if can_be_scanned else error) from None

    def check_count(
        self, count: int, origin: str, is_period: bool = False, shape: Sequence[int] = ()
    ) -> None:
        """Refuse too many values before they are parsed. Give their `shape` if it is known."""
        most_parsed = _TIMES_BEFORE_CROP * MAX_VALUES
        if count <= (most_parsed if self.crop else MAX_EXACT if is_period else MAX_VALUES):
            return
        shape = shape or (() if self.rows else self.shape or ())
        if count > most_parsed or not self.is_medium:
            size = f", at {by(shape)} cells," if shape else ""
            mend = "save a part of it, or all of it as .npy, which can be cropped at any size"
            raise self._too_large(origin + size, mend if self.is_medium else "use a part of it")
        if shape:
            self.check_shape(shape, origin)
        raise self._too_large(origin, f"take a part of it with {self.option('crop')}", is_period)

    def _too_large(self, what: str, mend: str, is_period: bool = False) -> InputError:
        mend += ", or give it as a sample" if is_period and self.is_medium else ""
        limit = MAX_EXACT if is_period else MAX_VALUES
        return InputError(f"{what} is past the limit of {limit:,} values; {mend}")

    def check_lines(self, text: str, start: int, end: int, origin: str, each: int = 1) -> None:
        """Refuse too many rows of `each` lines before they are parsed, which would be slow."""
        if (lines := text.count("\n", start, end) + 1) > each * MAX_VALUES:
            others = sum(1 for _ in islice(_NOT_A_ROW.finditer(text, start, end), lines // 100))
            self.check_count(0 if others == lines // 100 else (lines - others) // each, origin)


def with_options(bare: Request, reading: Reading) -> Request:
    """Check a user's reading options, and add them to a request that has none."""
    source, is_in_sweep_file, parsed = bare.source, bare.is_in_sweep_file, {}
    for key, value in reading.items():
        if key not in _PARSERS:
            raise InputError(
                f"{source}: unknown {'key' if is_in_sweep_file else 'keyword'} {quoted(key)}; "
                + suggestion(str(key), _PARSERS)
            )
        if value is not None:
            where = f"{source}, key {key}" if is_in_sweep_file else bare.option(key)
            parsed[key] = _PARSERS[key](value, where)
    request = replace(bare, **parsed)
    if request.phases and request.log_base:
        raise request.unusable("log_base", f"{request.option('phases')} gives the values")
    return request


def _side(given: Any, where: str) -> int:
    if not 0 < (cells := whole_number(given, where)) < 10**18:
        raise InputError(
            f"{where}: cannot read {quoted(given)}; give the cells along each axis, x first, as in "
            "100,20 or 64,64,32"
        )
    return cells


def _cell_size(given: Any, where: str) -> tuple[CellLengths, ...] | str:
    if isinstance(given, str) and given.strip().lower() == FROM_FILE:
        return FROM_FILE
    return by_axis(given, _lengths, where)


def _lengths(given: Any, where: str) -> CellLengths:
    """Read the length of every cell along an axis, or a list of the length of each."""
    is_one = isinstance(given, str) or getattr(given, "ndim", None) == 0
    if isinstance(given, Iterable) and not is_one:
        return tuple(_length(length, where) for length in given)
    return _length(given, where)


def _length(given: Any, where: str) -> float:
    length = 0.0 if str(given).isalpha() else to_float(parse_number(str(given), where))
    if not is_length(length):
        raise InputError(
            f"{where}: cannot use {quoted(given)}; give a positive length for each axis, from "
            f"1e-30 to 1e30, as in 25,2.5, or the word {FROM_FILE}"
        )
    return length


def _slice(given: Any, where: str) -> tuple[str, int]:
    match = re.fullmatch(r"(?:([xyz])\s*[=:]?\s*)?0*([1-9][0-9]{0,17})", str(given).strip().lower())
    if not match:
        raise InputError(
            f"{where}: cannot read {quoted(given)}; give an axis and a plane counted from 1, "
            "as in z=1"
        )
    return match[1] or "z", int(match[2])


def _phases(given: Any, where: str) -> tuple[Phase, ...]:
    if isinstance(given, Mapping):
        given = [f"{_level_as_text(level)}={kappa}" for level, kappa in given.items()]
    if isinstance(given, Iterable) and not isinstance(given, str):
        items = [str(item).strip() for item in given]
    else:
        items = re.split(r"\s*[,;]\s*", str(given).strip(" ()[]"))
    phases = []
    for item in items:
        levels, equals, values = item.replace(":", "=").rpartition("=")
        kappa = [parse_number(value, where) for value in values.split("..", 1)]
        ends = [_level(level.strip(), where) for level in levels.split("..", 1) if equals]
        if min(kappa) < 0:
            raise InputError(f"{where}: {quoted(item)} is negative; a diffusivity must be positive")
        if len(kappa) > len(set(ends) or [None]):
            raise InputError(f"{where}: {quoted(item)} needs a range of levels, as in 0..255=1..9")
        if ends != sorted(ends):
            raise InputError(f"{where}: {quoted(item)} is reversed; give the lower level first")
        phases.append(Phase((ends[0], ends[-1]) if ends else None, (kappa[0], kappa[-1])))
    if len({phase.levels is None for phase in phases}) != 1:
        raise InputError(f"{where}: give each level its diffusivity, as in 0=0,255=1")
    return tuple(phases)


def _level_as_text(level: object) -> str:
    return f"{level.start}..{level.stop - 1}" if isinstance(level, range) else str(level)


def _level(text: str, where: str) -> float:
    if re.fullmatch(r"#[0-9a-fA-F]{6}", text):
        return int(text[1:], 16)
    return to_float(parse_number({"false": "0", "true": "1"}.get(text.lower(), text), where))


def _floor(given: Any, where: str) -> fmpq:
    floor = parse_number(str(given), where)
    if floor <= 0:
        raise InputError(f"{where}: {quoted(given)} is not positive; give a value such as 1e-6")
    return floor


def _fill(given: Any, where: str) -> float:
    if (fill := parse_number(str(given), where)) < 0:
        raise InputError(f"{where}: {quoted(given)} is negative; give a diffusivity, or 0")
    return to_float(fill)


def _depth(given: Any, where: str) -> tuple[float, float]:
    """
    >>> _depth("1610..1520.5", ""), _depth((None, -5), "")
    ((1520.5, 1610.0), (-inf, -5.0))
    """
    ends = list(given) if isinstance(given, list | tuple) else str(given).split("..")
    ends = ["" if end is None else str(end).strip() for end in ends]
    if len(ends) != 2 or not any(ends) or "..." in str(given):
        raise InputError(
            f"{where}: cannot read {quoted(given)}; give two depths, as in 1520.5..1610, or leave "
            "one out to go to that end"
        )
    first, last = (
        to_float(parse_number(end, where)) if end else sign * math.inf
        for end, sign in zip(ends, (-1, 1), strict=True)
    )
    return min(first, last), max(first, last)


def _log_base(given: Any, where: str) -> float:
    bases = {"10": 10.0, "e": math.e, "2": 2.0}
    return bases[one_of("e" if str(given) == str(math.e) else given, where, bases)]


def _dtype(given: Any, where: str) -> str:
    """Read the name of a type, which is little-endian unless it ends in be.

    >>> _dtype("uint8", ""), _dtype("float32be", "")
    ('<u1', '>f4')
    """
    bits = {"uint": (8, 16, 32, 64), "int": (8, 16, 32, 64), "float": (32, 64)}
    codes = {f"{kind}{size}": f"{kind[0]}{size // 8}" for kind in bits for size in bits[kind]}
    name = str(getattr(given, "__name__", given)).strip().lower()
    return (">" if name.endswith("be") else "<") + codes[
        one_of(re.sub("[bl]e$", "", name), where, codes)
    ]


_PARSERS: dict[str, Callable[[Any, str], Any]] = {
    "column": lambda given, where: (
        ",".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
    ),
    "rows": read_stretch,
    "shape": lambda given, where: by_axis(given, _side, where),
    "cell_size": _cell_size,
    "layout": lambda given, where: one_of(given, where, ("list", "table", "field")),
    "slice": _slice,
    "phases": _phases,
    "floor": _floor,
    "log_base": _log_base,
    "dtype": _dtype,
    "fill": _fill,
    "crop": read_crop,
    "depth": _depth,
    "gaps": lambda given, where: one_of(given, where, ("refuse", "skip")),
}
