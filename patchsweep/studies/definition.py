"""A sweep, resolved from defaults, a sweep file and options, and checked before any solving."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property
from typing import NamedTuple

from flint import fmpq

from patchsweep.errors import InputError, log, quoted
from patchsweep.inputs.ranges import format_range, parse_range
from patchsweep.model.couplings.buffer import Buffered
from patchsweep.model.ensemble import Ensemble
from patchsweep.model.geometry import MAX_K, MAX_N, check_period
from patchsweep.solvers.material import MaterialSolver
from patchsweep.solvers.registry import SOLVERS, Solver
from patchsweep.solvers.symbolic.limits import MAX_SECONDS, common_digits, number_seconds
from patchsweep.solvers.symbolic.request import Request
from patchsweep.studies.grid import BUFFER_RULES, Grid

MAX_CASES = 2_000_000
DEFAULTS = {"K": "2..12", "n": "2..12", "b": "all", "solver": "linearised", "ensemble": "full"}


class Given(NamedTuple):
    """A value as the user gave it, and the option or key to name in a message."""

    value: object
    source: str


class Material(NamedTuple):
    name: str
    kappa: tuple[fmpq, ...]
    source: str


class Part(NamedTuple):
    """The cases that one solver answers: the K grid, or one material's."""

    solver: Solver
    grid: Grid
    material: str | None = None


@dataclass(frozen=True)
class Sweep:
    """`grid.K` is empty when only the materials are run."""

    grid: Grid
    solver: str
    materials: tuple[Material, ...] = ()

    @cached_property
    def parts(self) -> list[Part]:
        parts = [Part(SOLVERS[self.solver], self.grid)] if self.grid.K else []
        for name, kappa, _ in self.materials:
            solver = MaterialSolver(tuple(map(str, kappa)))
            parts.append(Part(solver, replace(self.grid, K=(len(kappa),)), name))
        return parts

    def __len__(self) -> int:
        return sum(len(part.grid) for part in self.parts)

    def settings(self) -> dict[str, str]:
        """The grid and solver, as a sweep file would give them."""
        grid = self.grid
        return ({"K": format_range(grid.K)} if grid.K else {}) | {
            "n": format_range(grid.n),
            "b": grid.b if isinstance(grid.b, str) else format_range(grid.b),
            "solver": self.solver,
            "ensemble": ",".join(grid.ensembles),
        }


def resolve(settings: Mapping[str, Given], materials: Collection[Material] = ()) -> Sweep:
    defaults = {key: Given(value, option_name(key)) for key, value in DEFAULTS.items()}
    given = defaults | dict(settings)
    solver = _choice(*given["solver"], SOLVERS)
    only_materials = materials and "K" not in settings
    grid = Grid(
        () if only_materials else parse_range(*given["K"], 2, MAX_K),
        parse_range(*given["n"], 1, MAX_N),
        _buffers(*given["b"]),
        _ensembles(*given["ensemble"]),
    )
    if grid.K and grid.K[-1] > SOLVERS[solver].max_K:
        raise InputError(
            f"{given['K'].source}: {grid.K[-1]:,} is past the {solver} solver's limit of "
            f"K = {SOLVERS[solver].max_K}; --solver linearised gives the same tables"
        )
    for material in materials:
        _check_material(material, grid)
    sweep = Sweep(grid, solver, tuple(sorted(materials)))
    _check_size(sweep, given["b"].source)
    return sweep


def option_name(key: str) -> str:
    return f"-{key}" if len(key) == 1 else f"--{key}"


def suggestion(word: str, known: Collection[str]) -> str:
    close = get_close_matches(word, known, n=1)
    return f"did you mean {close[0]}?" if close else f"choose from {', '.join(known)}"


def _choice(value: object, source: str, known: Collection[str]) -> str:
    word = str(value).strip().lower().replace("linearized", "linearised")
    if word not in known:
        raise InputError(f"{source}: {quoted(value)} is not known; {suggestion(word, known)}")
    return word


def _ensembles(value: object, source: str) -> tuple[Ensemble, ...]:
    entries = value if isinstance(value, list | tuple) else [value]
    words = ",".join(map(str, entries)).split(",")
    return tuple(sorted({Ensemble(_choice(word, source, list(Ensemble))) for word in words}))


def _buffers(value: object, source: str) -> tuple[int, ...] | str:
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    if isinstance(value, str) and value.strip().isalpha():
        return _choice(value, source, BUFFER_RULES)
    return parse_range(value, source, 0, MAX_N - 1, clip=True)


def _check_material(material: Material, grid: Grid) -> None:
    K = len(material.kappa)
    check_period(K, material.source)
    digits, widest = common_digits(material.kappa), Buffered(grid.n[-1], 0)
    for ensemble in grid.ensembles:
        if number_seconds(Request(K, material.kappa, widest, ensemble), digits) > MAX_SECONDS:
            raise InputError(
                f"{material.source}: solving these {K:,} values exactly at n = {widest.n} is past "
                f"the limit of about {MAX_SECONDS} seconds a case; round them to fewer digits, or "
                "use `patchsweep recommend`, which works in floating point"
            )


def _check_size(sweep: Sweep, buffer_source: str) -> None:
    cases = len(sweep)
    if cases > MAX_CASES:
        raise InputError(
            f"the grid has {cases:,} cases, past the limit of {MAX_CASES:,}; "
            "narrow K, n or b, or split the sweep"
        )
    widest = sweep.grid.n[-1]
    if not cases:
        cause = (
            "b = ideal needs K to divide n - b, and every K is larger than n; raise n"
            if sweep.grid.b == "ideal"
            else f"b must be less than n; choose b below {widest}, or raise n"
        )
        raise InputError(f"{buffer_source}: the grid has no case, since {cause}")
    for part in sweep.parts:
        if not part.grid:
            name = "every K" if part.material is None else f"material {quoted(part.material)}"
            log.warning(f"{name} is left out: no patch up to n = {widest} is ideal for it")
