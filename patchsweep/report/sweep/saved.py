"""What the figures need of a sweep's tables, each read at most once. No matplotlib is loaded."""

import json
from array import array
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from patchsweep.errors import InputError
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.geometry import Geometry, Patch, check_period
from patchsweep.report.spreadsheet import unguarded
from patchsweep.report.sweep.saved_table import (
    finite,
    number,
    one_of,
    optional,
    read_patches,
    whole,
)

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)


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
        """However small a drift is, it outweighs diffusion in long enough waves."""
        return self.drift, *self.errors, self.points


class Average(NamedTuple):
    geometry: Geometry
    ensemble: Ensemble
    periods: str
    K_count: int
    error: float
    best: int


class Material(NamedTuple):
    """Its errors are |Delta D2| and |D4 error|."""

    name: str
    K: int
    entries: list[Entry]


class Sample(NamedTuple):
    """Its errors are the rms error, |bias| and scatter; in a field, of the worse of xx and yy."""

    name: str
    entries: list[Entry]
    is_field: bool


class SampleShape(NamedTuple):
    """A line of samples.jsonl."""

    shape: list[int]
    #: Both are empty for a line.
    cell_size: list[float]
    picture: list[list[float]]


@dataclass(frozen=True)
class Saved:
    tables: Mapping[str, Path]
    #: What run.json says.
    complete: bool = True
    #: The half-width that the user wants in the error map.
    map_n: int | None = None

    def rows(self, table: str, **columns: Callable[[str], Any]) -> Iterator[list[Any]]:
        """A table that is not there has none."""
        return read_patches(self.tables[table], **columns) if table in self.tables else iter(())

    @cached_property
    def is_complete(self) -> bool:
        """Tables that were copied without run.json tell too: a curve with a gap has no best."""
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
        columns = dict.fromkeys(("rms_error", "bias", "scatter"), finite)
        found: dict[str, dict[Patch, list[Entry]]] = defaultdict(lambda: defaultdict(list))
        fields = set()
        for geometry, ensemble, name, component, drift, *errors in self.rows(
            "samples.csv",
            sample=unguarded,
            component=one_of(["xx", "yy", "xy"]),
            rms_drift=optional(finite),
            **columns,
        ):
            if component != "xx":
                fields.add(name)
            if component != "xy":
                entry = Entry(geometry, ensemble, 0, drift or 0, tuple(map(abs, errors)))
                found[name][Patch(geometry, ensemble)].append(entry)
        return [
            Sample(name, [_worst(parts, name in fields) for parts in own.values()], name in fields)
            for name, own in found.items()
        ]

    @cached_property
    def media(self) -> dict[str, SampleShape]:
        if not (path := self.tables.get("samples.jsonl")):
            return {}
        try:
            lines = map(json.loads, filter(bytes.strip, path.read_bytes().splitlines()))
            return {fields["sample"]: _medium(fields) for fields in lines}
        except (OSError, ValueError, LookupError, TypeError):
            raise InputError(f"{path} cannot be read; run the sweep again") from None


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    groups: dict[Key, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def by_scheme(entries: Iterable[Entry]) -> dict[Setup, list[Entry]]:
    """In one order, whatever the order of the rows."""
    ordered = sorted(entries, key=lambda e: (e.geometry.coupling, e.ensemble, e.geometry))
    return grouped(ordered, lambda entry: entry.scheme)


def _medium(fields: dict[str, Any]) -> SampleShape:
    shape, size = list(map(int, fields["shape"])), list(map(float, fields.get("cell_size", ())))
    picture = [list(map(float, row)) for row in fields.get("picture", ())]
    is_field = len(shape) == len(size) == 2 and len(set(map(len, picture))) == 1
    if min(shape + size) <= 0 or (picture and not is_field):
        raise ValueError
    return SampleShape(shape, size, picture)


def _period(cell: str) -> int:
    check_period(K := whole(cell), "K")
    return K


def _worst(components: list[Entry], is_field: bool) -> Entry:
    worst = max(components, key=lambda entry: entry.errors)
    points = worst.geometry.points(worst.ensemble, 1, 2 if is_field else 1)
    return worst._replace(points=points, drift=max(entry.drift for entry in components))
