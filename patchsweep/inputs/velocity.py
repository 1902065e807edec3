"""Velocities, read exactly, and the media that can be carried at them."""

import re
from collections.abc import Iterable, Sequence

from flint import fmpq

from patchsweep.errors import InputError, option, quoted
from patchsweep.inputs.numbers import as_text, parse_number, shortest_decimal
from patchsweep.lattice.march import AT_REST
from patchsweep.lattice.medium import Medium, check_equal_cells
from patchsweep.series.power import to_float

MAX_VELOCITIES = 50
_MOST_DIGITS = 100
_RANGE = re.compile(r"(.+?)\.\.([^:]+)(?::(.+))?")


def parse_velocity(given: object, source: str = "") -> fmpq:
    """Read a decimal or a fraction. None stands for no velocity."""
    source = source or option("velocity")
    velocity = AT_REST if given is None else parse_number(as_text(given), source)
    if max(abs(velocity.p), velocity.q) >= 10**_MOST_DIGITS:
        raise InputError(
            f"{source}: as a fraction {quoted(as_text(given))} is past the limit of {_MOST_DIGITS} "
            "digits; round it, or change the units"
        )
    return velocity


def parse_velocities(given: object, source: str) -> tuple[fmpq, ...]:
    """Read distinct velocities, sorted, from a list that may hold ranges.

    >>> parse_velocities("1/3, -0.5..0.5:0.5", "--velocity")
    (-1/2, 0, 1/3, 1/2)
    """
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    velocities: set[fmpq] = set()
    for word in (word for item in items for word in as_text(item).split(",")):
        velocities.update(_span(word, source))
        if len(velocities) > MAX_VELOCITIES:
            raise InputError(f"{source}: the limit is {MAX_VELOCITIES} velocities; split the sweep")
    if not velocities:
        raise InputError(f"{source}: the list is empty; write one such as 0,0.1,1/2")
    return tuple(sorted(velocities))


def _span(word: str, source: str) -> list[fmpq]:
    """List one velocity, or those of a range up to one more than the limit."""
    if not (match := _RANGE.fullmatch(word.strip())):
        return [parse_velocity(word, source)]
    first, last, step = (parse_velocity(part, source) for part in match.groups("0"))
    if last < first or step <= 0:
        raise InputError(
            f"{source}: the range {quoted(word)} must rise and have a step, as in 0..1:0.25"
        )
    return [
        first + i * step for i in range(min(((last - first) / step).floor(), MAX_VELOCITIES) + 1)
    ]


def check_speed(
    velocity: fmpq, kappa: Sequence[fmpq] | None, source: str, where: str = "", h: float = 1
) -> None:
    """Refuse a velocity at which central differences oscillate. No `kappa` means 1 + eta."""
    limit, where = (2 * min(kappa), where) if kappa else (fmpq(2), " for kappa = 1 + eta")
    if abs(velocity) >= (limit := limit / shortest_decimal(h)):
        raise InputError(
            f"{source}: at {to_float(velocity):g} the lattice itself oscillates{where}; choose a "
            f"speed below {to_float(limit):g}, which is twice the least diffusivity"
            + ("" if h == 1 else " over the cell size")
        )


def check_carried(velocity: fmpq, medium: Medium) -> None:
    """Refuse a medium that cannot be carried at this velocity."""
    if not velocity:
        return
    if not (medium.repeats and medium.is_line):
        raise needs_a_period(option("velocity"), medium.kind if medium.repeats else "sample")
    check_equal_cells(medium, option("kappa"), "a velocity")
    check_speed(velocity, medium.exact, option("velocity"), h=medium.cell_size[0])


def needs_a_period(source: str, kind: str) -> InputError:
    return InputError(
        f"{source}: advection is solved only for a period on a line, and this is a {kind}; leave "
        f"the velocity out, or give one period of a line with {option('kappa')}"
    )
