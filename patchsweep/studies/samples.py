"""The study of a sample: a medium that need not repeat, with a patch at many places.

A case is one patch over one block of placements; most samples need only one block. A group is a
width and a block, and a member is the rest of a patch's code. The whole sample's D2 is a case of
its own, where it takes long.
"""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from hashlib import sha256
from itertools import groupby
from math import hypot, sqrt
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from patchsweep.by_axis import AXES
from patchsweep.couplings import COUPLINGS
from patchsweep.errors import InputError, option, quoted
from patchsweep.inputs.text import check_size
from patchsweep.lattice.medium import Medium
from patchsweep.limits import MAX_VALUES
from patchsweep.numeric.percolation import check_percolation
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.geometry import Geometry, Patch
from patchsweep.report.folder import Marks, table_mark
from patchsweep.report.sweep import summary
from patchsweep.report.sweep.saved import Saved
from patchsweep.studies.grid import CODES_PER_WIDTH, Grid, code_of, described, patch_in, patch_of
from patchsweep.studies.revisions import REVISIONS
from patchsweep.studies.settings import NamedMedium, Settings
from patchsweep.studies.study import Size, TabulatedStudy, Writer
from patchsweep.sweep.ledger import Ledger
from patchsweep.sweep.study import SECOND, Case, Record, Solver, Unit, json_line

if TYPE_CHECKING:
    from patchsweep.numeric.placements import Moments, Placements

_BLOCKS = 2**32
_WHOLE = Unit(0, (0,))
_RECORD_BYTES = 200


class SampleRow(NamedTuple):
    sample: str
    coupling: str
    n: float
    b: int | None
    width: int
    ensemble: Ensemble
    points: int
    placements: int
    component: str
    D2_sample: float
    D2_mean: float
    #: These are relative to the whole sample, and so are None along an axis where it is blocked.
    bias: float | None
    scatter: float | None
    rms_error: float | None
    rms_drift: float | None

    @property
    def geometry(self) -> Geometry:
        return COUPLINGS[self.coupling].of(self.width, self.b)


SAMPLE_COLUMNS = ",".join(SampleRow._fields)
TABLES: Marks = {
    **table_mark("samples.csv", SAMPLE_COLUMNS),
    "samples.jsonl": rb'\A\{"sample": ".*", "shape": \[',
}


def sample_rows(
    name: str,
    sample: Placements,
    whole: Sequence[float],
    geometry: Geometry,
    ensemble: Ensemble,
    moments: Sequence[Moments],
) -> Iterator[SampleRow]:
    """Yield a patch's rows of samples.csv, one for each component of D2."""
    head = name, geometry.coupling, geometry.n, geometry.b, geometry.width, ensemble
    points = geometry.points(ensemble, 1, sample.medium.dimensions)
    for (component, (i, j)), D2, (count, mean, spread, drift) in zip(
        sample.components.items(), whole, moments, strict=True
    ):
        row = SampleRow(*head, points, count, component, D2, mean, None, None, None, None)
        if scale := D2 if i == j else sqrt(whole[i] * whole[j]):
            bias, scatter = (D2 - mean) / scale, sqrt(spread / count) / scale
            row = row._replace(bias=bias, scatter=scatter, rms_error=hypot(bias, scatter))
            row = row._replace(rms_drift=sqrt(drift / count) / scale if i == j else None)
        yield row


def write_sample_tables(
    rows: Sequence[SampleRow], samples: Mapping[str, Placements], writer: Writer
) -> None:
    from patchsweep.advice.signals import graded_axes
    from patchsweep.report.picture import Sketch

    writer.table("samples.csv", SAMPLE_COLUMNS, rows, samples)
    with writer.stage("samples.jsonl").open("wb") as file:
        for name, placements in samples.items():
            sample = placements.medium
            fields: dict[str, object] = {"sample": name, "shape": sample.shape}
            if not sample.is_line:
                first, *others = pictures = Sketch.of(sample).pictures
                fields["cell_size"] = sample.cell_size
                fields |= {"planes": pictures} if others else {"picture": first}
            fields |= {} if placements.is_periodic else {"boundary": "fixed"}
            if sample.dimensions == 3 and (axes := graded_axes(sample)):
                fields["graded"] = axes
            file.write(json_line(fields))


@dataclass(frozen=True)
class SampleSolver(Solver):
    sample: Placements
    #: The most placements to take; None for all.
    wanted: int | None

    @property
    def key(self) -> str:
        sample = self.sample
        walls = "" if sample.is_periodic else "-fixed"
        return f"{sample.solver}-{REVISIONS[sample.solver]}/{_checksum(sample.medium)[:32]}{walls}"

    def count(self, width: int) -> int:
        return self.sample.count(width, self.wanted)

    def blocks(self, width: int) -> int:
        return -(-self.count(width) // self.sample.block(width))

    def tag(self, group: int) -> tuple[int, int]:
        return divmod(group, _BLOCKS)

    def cost(self, unit: Unit) -> int:
        if unit.group == _WHOLE.group:
            return 30 * SECOND if self.sample.medium.size > MAX_VALUES else self.sample.whole_cost()
        width, chosen = self.tag(unit.group)[0], self._chosen(unit.group)
        return sum(self.sample.costs(width, self.patches(unit), len(chosen)))

    def size(self, unit: Unit) -> int:
        return _RECORD_BYTES * len(self.sample.components) * len(unit.members)

    def name(self, case: Case) -> dict[str, object]:
        group, member = case
        if group == _WHOLE.group:
            return {"part": "whole"}
        [patch], chosen = self.patches(Unit(group, (member,))), self._chosen(group)
        share = f"{chosen.start + 1}..{chosen.stop} of {self.count(patch.geometry.width)}"
        return {**patch.fields, "block": group % _BLOCKS, "placements": share}

    def prepare(self, unit: Unit) -> Callable[[int], Record]:
        if unit.group == _WHOLE.group:
            answers: Sequence[object] = [self.whole()]
        else:
            count = self.count(self.tag(unit.group)[0])
            with self.sample.one_thread():
                answers = self.sample.measure(self.patches(unit), self._chosen(unit.group), count)
        D2 = dict(zip(unit.members, answers, strict=True))

        return lambda member: self.name((unit.group, member)) | {"D2": D2[member]}

    def whole(self) -> tuple[float, ...]:
        medium = self.sample.medium
        with self.sample.one_thread():
            if medium.size <= MAX_VALUES:
                return self.sample.whole()
            from patchsweep.problems.coarse import rough_effective

            return tuple(rough_effective(medium).tolist())

    def patches(self, unit: Unit) -> list[Patch]:
        first = self.tag(unit.group)[0] * CODES_PER_WIDTH
        return [patch_of(first + member) for member in unit.members]

    def _chosen(self, group: int) -> range:
        width, block = self.tag(group)
        size = self.sample.block(width)
        return range(self.count(width))[block * size :][:size]


@dataclass(frozen=True, eq=False)
class SampleStudy(TabulatedStudy):
    name: str
    grid: Grid
    sample: Placements
    placements: int | None
    #: False if another study finds the whole sample's D2.
    has_whole: bool = True

    tables = TABLES

    @classmethod
    def of(cls, medium: NamedMedium, settings: Settings) -> Self:
        from patchsweep.numeric.placements import placements_on

        settings.sample_grid()  # Bad settings are refused before a long file is read.
        sample = placements_on(medium.sample, settings.is_periodic)
        study = cls.on(sample, medium.name, medium.source, settings)
        if medium.sample.size <= MAX_VALUES:
            check_percolation(medium.sample, sample.is_periodic, f"sample {quoted(medium.name)}")
        elif medium.sample.identity is None:
            raise InputError(
                f"{medium.source}: a function's medium must fit in memory to be a sample; crop it, "
                "or give it as a formula"
            )
        return study

    @classmethod
    def on(cls, sample: Placements, name: str, source: str, settings: Settings) -> Self:
        grid = settings.sample_grid()
        for kind in settings.couplings:
            sample.check_coupling(kind.alone(), source)
        if grid.widths[-1] > (widest := sample.widest):
            mend = f"{option('n')} up to {(widest - 1) // 2} or {option('width')} up to {widest}"
            raise InputError(
                f"{source}: {sample.why_not(grid.widths[-1])}; "
                + (f"choose {mend}" if widest >= 3 else "give a larger sample")
            )
        return cls(name, grid, sample, settings.placements(sample.usual_placements))

    @cached_property
    def measured(self) -> Grid:
        """The patches that are solved. Couplings whose patches are alike when alone share them."""
        setups = dict.fromkeys((kind.alone(), ensemble) for kind, ensemble in self.grid.setups)
        return replace(self.grid, setups=tuple(setups))

    @cached_property
    def solver(self) -> SampleSolver:
        return SampleSolver(self.sample, self.placements)

    @property
    def solver_name(self) -> str:
        return self.sample.solver

    @property
    def subject(self) -> Mapping[str, str]:
        return {"sample": self.name}

    def __len__(self) -> int:
        grid = self.measured
        return self._solves_whole + sum(
            self.solver.blocks(width) * len(grid.buffers(kind, width))
            for width in grid.widths
            for kind, _ in grid.setups
        )

    def units(self) -> Iterator[Unit]:
        yield from ([_WHOLE] if self._solves_whole else [])
        for width in reversed(self.grid.widths):
            codes = self.measured.codes(width)
            if members := tuple(sorted(code % CODES_PER_WIDTH for code in codes)):
                blocks = range(self.solver.blocks(width))
                yield from (Unit(width * _BLOCKS + block, members) for block in blocks)

    def locate(self, record: Record) -> Case | None:
        if "part" in record:
            return _WHOLE.cases()[0] if self._solves_whole else None
        patch = patch_in(record)
        case = record["width"] * _BLOCKS + record["block"], code_of(patch) % CODES_PER_WIDTH
        is_ours = patch in self.measured and self.solver.name(case).items() <= record.items()
        return case if is_ours else None

    def family(self, group: int) -> Hashable:
        return group // _BLOCKS

    def describe(self, units: Sequence[Unit]) -> str:
        if units[0] == _WHOLE:
            return f"sample {quoted(self.name)}, the whole of it"
        patches = sorted(self.solver.patches(units[0]), key=_scheme)
        lists = [described(list(alike)) for _, alike in groupby(patches, key=_scheme)]
        blocks = f" ({len(units):,} blocks of placements)" if len(units) > 1 else ""
        return f"sample {quoted(self.name)}, {'; '.join(lists)}{blocks}"

    def size(self) -> Size:
        components = len(self.sample.components)
        rows = len(self.grid) * components
        return Size(rows, 170 * rows, _RECORD_BYTES * components * len(self))

    def entry(self, data: Path | None) -> dict[str, dict[str, Any]]:
        medium = self.sample.medium
        size = [list(each) if isinstance(each, tuple) else each for each in medium.stated_lengths]
        fields: dict[str, Any]
        if data is None:
            fields = {"shape": list(medium.shape), "sha256": _checksum(medium)}
        else:
            fields = _saved(medium, data)
        return {"samples": {self.name: fields | ({"cell_size": size} if size else {})}}

    def whole(self, ledger: Ledger) -> Sequence[float] | None:
        """Return the whole sample's D2, unless it is a case that has not been solved."""
        if not self._solves_whole:
            return self.solver.whole()
        first = json.loads(next(ledger.records(), b"{}"))  # Its group and its member are the least.
        return first["D2"] if "part" in first else None

    def rows(self, ledger: Ledger, whole: Sequence[float] | None) -> list[SampleRow]:
        """Return the rows of the patches whose every block is done, given the `whole` D2."""
        from patchsweep.numeric.placements import Moments

        blocks: dict[int, list[list[Moments]]] = defaultdict(list)
        for fields in map(json.loads, ledger.records()):
            if "part" not in fields:
                blocks[code_of(patch_in(fields))].append([Moments(*part) for part in fields["D2"]])
        rows: list[SampleRow] = []
        for width in self.grid.widths:
            for geometry, ensemble in map(patch_of, sorted(self.grid.codes(width))):
                parts = blocks[code_of(Patch(geometry.by_itself, ensemble))]
                if whole and len(parts) == self.solver.blocks(width):
                    pooled = [Moments.pooled(part) for part in zip(*parts, strict=True)]
                    rows += sample_rows(self.name, self.sample, whole, geometry, ensemble, pooled)
        return rows

    @classmethod
    def write_tables(cls, ledgers: Sequence[Ledger], writer: Writer) -> None:
        rows, samples = [], {}
        for ledger in ledgers:
            assert isinstance(ledger.study, SampleStudy)
            rows += ledger.study.rows(ledger, ledger.study.whole(ledger))
            samples[ledger.study.name] = ledger.study.sample
        write_sample_tables(rows, samples, writer)

    def summary(self, saved: Saved) -> str:
        return summary.of_samples(saved)

    @property
    def _solves_whole(self) -> bool:
        return self.has_whole and self.sample.whole_cost() > SECOND


def _checksum(medium: Medium) -> str:
    """That of its values; or, if they are too many to read, of what decides them."""
    if medium.size <= MAX_VALUES:
        return medium.digest
    return sha256(str(medium.identity).encode()).hexdigest()


def _saved(medium: Medium, path: Path) -> dict[str, str]:
    """Write a sample beside a sweep file, and return the keys that read it back."""
    from numpy import save, savez

    if len(medium.arrays) == 1:
        save(path := path.with_suffix(".npy"), medium.values)
        return {"file": path.name}
    check_size(sum(kappa.nbytes for kappa in medium.arrays), "a sample with all its directions")
    named: dict[str, Any] = {f"k{x}": kappa for x, kappa in zip(AXES, medium.arrays, strict=False)}
    savez(path := path.with_suffix(".npz"), **named)
    return {"file": path.name, "column": ",".join(named)}


def _scheme(patch: Patch) -> tuple[str, Ensemble]:
    return patch.geometry.coupling, patch.ensemble
