"""The errors of patches on one sample, through the same cache and workers as a sweep."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from patchsweep.api.sweep import check_failures

if TYPE_CHECKING:
    from patchsweep.report.sweep.tables.samples import SampleRow
    from patchsweep.solvers.placed.sample import Sample
    from patchsweep.sweep.execute.runner import Resources


def measure_sample(
    sample: Sample, options: Mapping[str, object], resources: Resources
) -> list[SampleRow]:
    """The rows of samples.csv. `options` are a sweep's: n or width, b, coupling, and so on."""
    from tempfile import SpooledTemporaryFile

    from patchsweep.studies.definition import check_count
    from patchsweep.studies.samples import SampleStudy
    from patchsweep.studies.settings import Settings
    from patchsweep.sweep.execute.runner import solve_sweep

    study = SampleStudy.on(sample, "sample", "--sample", Settings({}, options))
    check_count(len(study))
    with SpooledTemporaryFile(2**24) as spool:
        ledgers, _ = solve_sweep([study], resources, spool)
        check_failures(ledgers)
        return study.rows(ledgers[0])
