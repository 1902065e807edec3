"""samples.csv, and samples.jsonl, which says what each sample is."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from math import hypot, sqrt
from typing import TYPE_CHECKING, NamedTuple

from patchsweep.couplings import COUPLINGS
from patchsweep.lattice.medium import Medium, picture
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.geometry import Geometry
from patchsweep.report.folder import Marks, table_mark
from patchsweep.studies.study import Writer
from patchsweep.sweep.study import json_line

if TYPE_CHECKING:
    from patchsweep.numeric.placements import Moments, Placements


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
    bias: float
    scatter: float
    rms_error: float
    rms_drift: float | None

    @property
    def geometry(self) -> Geometry:
        return COUPLINGS[self.coupling].of(self.width, self.b)


COLUMNS = ",".join(SampleRow._fields)
TABLES: Marks = {
    **table_mark("samples.csv", COLUMNS),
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
    """A row for each component."""
    head = name, geometry.coupling, geometry.n, geometry.b, geometry.width, ensemble
    points = geometry.points(ensemble, 1, sample.medium.dimensions)
    for component, D2, (count, mean, spread, drift) in zip(
        sample.components, whole, moments, strict=True
    ):
        is_diagonal = component[0] == component[1]
        scale = D2 if is_diagonal else sqrt(whole[0] * whole[1])
        bias, scatter = (D2 - mean) / scale, sqrt(spread / count) / scale
        errors = bias, scatter, hypot(bias, scatter)
        rms_drift = sqrt(drift / count) / scale if is_diagonal else None
        yield SampleRow(*head, points, count, component, D2, mean, *errors, rms_drift)


def write_sample_tables(
    rows: Sequence[SampleRow], samples: Mapping[str, Medium], writer: Writer
) -> None:
    writer.table("samples.csv", COLUMNS, rows, samples)
    with writer.stage("samples.jsonl").open("wb") as file:
        for name, sample in samples.items():
            fields: dict[str, object] = {"sample": name, "shape": sample.shape}
            if not sample.is_line:
                fields |= {"cell_size": sample.cell_size, "picture": picture(sample.values)}
            file.write(json_line(fields))
