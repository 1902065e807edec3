"""A sweep's tables read back, as the records that its figures and its summary use."""

import json
import math
from array import array
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from patchsweep.by_axis import KINDS
from patchsweep.errors import InputError
from patchsweep.lattice.medium import components_of
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.geometry import Geometry, Patch, check_period
from patchsweep.report.spreadsheet import unguarded
from patchsweep.report.sweep.table import (
    Table,
    finite,
    number,
    one_of,
    optional,
    read_patches,
    table_rows,
    whole,
)

if TYPE_CHECKING:  # This loads numpy, which exact work does without.
    from patchsweep.report.picture import Sketch

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)

_WHOLLY_WRONG = 0.25


class Setup(NamedTuple):
    kind: type[Geometry]
    ensemble: Ensemble


class Entry(NamedTuple):
    """A patch and how it fared. The first of its errors is the one that matters most."""

    geometry: Geometry
    ensemble: Ensemble
    points: float
    drift: float
    errors: tuple[float, ...]

    @property
    def scheme(self) -> Setup:
        return Setup(type(self.geometry), self.ensemble)

    @property
    def rank(self) -> tuple[float, ...]:
        """The order of merit. However small a drift is, it outweighs diffusion in long waves."""
        return self.drift, *self.errors, self.points


class Average(NamedTuple):
    geometry: Geometry
    ensemble: Ensemble
    periods: str
    K_count: int
    error: float
    best: int


class Material(NamedTuple):
    """The patches tried on a material. Their errors are |Delta D2| and |D4 error|."""

    name: str
    K: int
    entries: list[Entry]


class Sample(NamedTuple):
    """The patches tried on a sample.

    Their errors are the rms error, |bias| and scatter. Past a line, those of `entries` are of the
    worst direction. A direction in which the sample is blocked has none.
    """

    name: str
    entries: list[Entry]
    dimensions: int
    #: The entries of xx, yy and zz.
    by_component: dict[str, list[Entry]]
    #: How many were taken, by the width of the patch.
    placements: dict[int, int]


class Solution(NamedTuple):
    """A scheme on a sample or a model, and the error of its solution if that could be followed."""

    geometry: Geometry
    ensemble: Ensemble
    share: float
    error: float | None
    #: 1 or 0, or None if undecided.
    stable: int | None = 1
    #: The name of the sample or of the model.
    sample: str = ""
    patches: int = 0
    cutoff: int = 0
    #: How long a model was run. A steady state has None.
    time: float | None = None

    @property
    def is_usable(self) -> bool:
        return self.stable != 0 and self.error is not None


@dataclass(frozen=True)
class Saved:
    """The tables of a sweep, by the names of their files. Each is read when it is first needed."""

    tables: Mapping[str, Table]
    #: What run.json says.
    complete: bool = True
    #: The half-width that the user wants in the error map.
    map_n: int | None = None
    #: If this is set, only the rows of this velocity are read.
    velocity: float | None = None
    #: The content of samples.jsonl, if the tables are in memory.
    sketches: bytes = b""

    def rows(self, table: str, **columns: Callable[[str], Any]) -> Iterator[list[Any]]:
        """Read a table as `read_patches` does. One that is not there has no rows."""
        if table not in self.tables:
            return iter(())
        if self.velocity is None:
            return read_patches(self.tables[table], **columns)
        rows = read_patches(self.tables[table], **columns, velocity=finite)
        return (row for *row, velocity in rows if velocity == self.velocity)

    @cached_property
    def by_velocity(self) -> list["Saved"]:
        """Divide the tables by velocity. Tables that have no such column are one part."""

        def column(header: list[str]) -> dict[str, Callable[[str], float]]:
            return {"velocity": finite} if "velocity" in map(str.lower, header) else {}

        # The averages hold the same velocities as the cases, in far fewer rows.
        averages, cases, materials = map(
            self.tables.get, ("averages.csv", "cases.csv", "materials.csv")
        )
        rows = (row for x in (averages or cases, materials) if x for row in table_rows(x, column))
        velocities = sorted({row[0] for row in takewhile(bool, rows)})
        return [replace(self, velocity=velocity) for velocity in velocities] or [self]

    @cached_property
    def is_complete(self) -> bool:
        """Whether no case is missing. Even without run.json, a curve with a gap has no best."""
        curves = grouped(
            self.averages, lambda a: (a.periods, a.ensemble, a.geometry.coupling, a.geometry.width)
        )
        return self.complete and all(any(a.best for a in curve) for curve in curves.values())

    @cached_property
    def averages(self) -> list[Average]:
        columns = {"periods": one_of(["fitting", "all"]), "count": whole}
        rows = self.rows("averages.csv", **columns, mean_abs_delta_d0=finite, best=whole)
        return [Average(*row) for row in rows]

    @cached_property
    def cases(self) -> dict[Patch, tuple["array[int]", "array[float]"]]:
        """Each patch's periods, and its largest |Delta d_k| in each. There may be millions."""
        cases: dict[Patch, tuple[array[int], array[float]]]
        cases = defaultdict(lambda: (array("l"), array("d")))
        for geometry, ensemble, K, error in self.rows(
            "cases.csv", K=_period, max_abs_delta_d=finite
        ):
            periods, errors = cases[Patch(geometry, ensemble)]
            periods.append(K)
            errors.append(error)
        return cases

    @cached_property
    def periods(self) -> list[int]:
        return sorted({K for periods, _ in self.cases.values() for K in periods})

    @cached_property
    def materials(self) -> list[Material]:
        columns = dict.fromkeys(("drift", "delta_D2", "D4_error"), number)
        found: dict[tuple[str, int], list[Entry]] = defaultdict(list)
        for geometry, ensemble, name, K, drift, *errors in self.rows(
            "materials.csv", material=unguarded, K=_period, **columns
        ):
            points, sizes = geometry.points(ensemble, K), tuple(map(abs, errors))
            found[name, K].append(Entry(geometry, ensemble, points, abs(drift), sizes))
        return [Material(name, K, entries) for (name, K), entries in found.items()]

    @cached_property
    def samples(self) -> list[Sample]:
        columns = dict.fromkeys(("rms_drift", "rms_error", "bias", "scatter"), optional(finite))
        found: dict[str, dict[str, list[Entry]]] = defaultdict(lambda: defaultdict(list))
        taken: dict[str, dict[int, int]] = defaultdict(dict)
        dimensions = {}
        for geometry, ensemble, name, component, points, placements, drift, *errors in self.rows(
            "samples.csv",
            sample=unguarded,
            component=one_of(components_of(3)),
            points=whole,
            placements=whole,
            **columns,
        ):
            taken[name][geometry.width] = placements
            dimensions[name] = min(
                KINDS, key=lambda d: abs(geometry.points(ensemble, 1, d) - points)
            )
            if component[0] == component[1] and None not in errors:
                entry = Entry(geometry, ensemble, points, drift or 0, tuple(map(abs, errors)))
                found[name][component].append(entry)
        return [
            Sample(name, _worst(own.values()), dimensions[name], own, taken[name])
            for name, own in found.items()
        ]

    @cached_property
    def solutions(self) -> list[list[Solution]]:
        """The rows of in_place.csv, for each sample."""
        return self._solutions("in_place.csv", "solution_error", "sample")

    @cached_property
    def models(self) -> list[list[Solution]]:
        """The rows of models.csv, for each model."""
        return self._solutions("models.csv", "error", "model", time=optional(finite))

    def _solutions(
        self, table: str, error: str, subject: str, **more: Callable[[str], Any]
    ) -> list[list[Solution]]:
        columns = {"share": finite, error: optional(finite), "stable": optional(whole)}
        columns |= {subject: unguarded, "patches": whole, "cutoff": whole, **more}
        rows = (Solution(*row) for row in self.rows(table, **columns))
        return list(grouped(rows, lambda row: row.sample).values())

    @cached_property
    def media(self) -> dict[str, "Sketch"]:
        path = self.tables.get("samples.jsonl", "samples.jsonl")
        try:
            content = path.read_bytes() if isinstance(path, Path) else self.sketches
            lines = map(json.loads, filter(bytes.strip, content.splitlines()))
            return {fields["sample"]: _sketch(fields) for fields in lines}
        except (OSError, ValueError, LookupError, TypeError):
            raise InputError(f"{path} cannot be read; run the sweep again") from None


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    groups: dict[Key, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def frontier(solutions: Iterable[Solution]) -> list[Solution]:
    """List by rising cost the schemes that cut the error of all cheaper ones by a third.

    Those that are wholly wrong are left out, unless all are.
    """
    found: list[Solution] = []
    for each in sorted((s for s in solutions if s.is_usable), key=lambda s: (s.share, s.error)):
        if not found or (each.error or 0) < 2 / 3 * (found[-1].error or 0):
            found.append(each)
    return [each for each in found if (each.error or 0) < _WHOLLY_WRONG] or found[-1:]


def by_scheme(entries: Iterable[Entry]) -> dict[Setup, list[Entry]]:
    """Group entries by coupling and ensemble, in one order whatever that of the rows."""
    ordered = sorted(entries, key=lambda e: (e.geometry.coupling, e.ensemble, e.geometry))
    return grouped(ordered, lambda entry: entry.scheme)


def _sketch(fields: dict[str, Any]) -> "Sketch":
    """Read a line of samples.jsonl."""
    from patchsweep.report.picture import Sketch

    shape, size = tuple(map(int, fields["shape"])), tuple(map(float, fields.get("cell_size", ())))
    pictures = [
        [[None if cell is None else float(cell) for cell in row] for row in rows]
        for rows in fields.get("planes") or filter(None, [fields.get("picture")])
    ]
    is_whole = all(len(set(map(len, rows))) == 1 for rows in pictures)
    is_whole &= len(pictures) == math.comb(len(shape), 2) and len(shape) == len(size)
    if min(shape + size) <= 0 or (pictures and not is_whole):
        raise ValueError
    return Sketch(shape, size, pictures, "boundary" not in fields, str(fields.get("graded", "")))


def _period(cell: str) -> int:
    check_period(K := whole(cell), "K")
    return K


def _worst(components: Iterable[list[Entry]]) -> list[Entry]:
    """Give each patch the errors of its worst component, and its largest drift."""
    patches = grouped(chain(*components), lambda entry: (entry.geometry, entry.ensemble))
    return [
        max(own, key=lambda entry: entry.errors)._replace(drift=max(entry.drift for entry in own))
        for own in patches.values()
    ]
