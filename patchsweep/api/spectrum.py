"""The eigenvalues and the stability of a patch scheme."""

from __future__ import annotations

from typing import TYPE_CHECKING, Unpack

from patchsweep.api.field import field_spectrum
from patchsweep.api.keywords import for_python, in_keywords
from patchsweep.api.scheme import SchemeKeywords, scheme_or

if TYPE_CHECKING:
    from pandas import DataFrame

    from patchsweep.report.dynamics.spectrum import SpectrumReport


def spectrum_report(**keywords: Unpack[SchemeKeywords]) -> SpectrumReport:
    from patchsweep.report.dynamics.spectrum import SpectrumReport
    from patchsweep.solvers.assembled.job import Job
    from patchsweep.solvers.assembled.spectrum.advice import advice
    from patchsweep.solvers.assembled.spectrum.solve import spectrum_of
    from patchsweep.solvers.plane.spectrum.scheme import PlaneScheme

    scheme = scheme_or(PlaneScheme, **keywords)
    if isinstance(scheme, PlaneScheme):
        return field_spectrum(scheme)
    spectrum = spectrum_of(scheme)
    return SpectrumReport(spectrum, None if spectrum.is_stable else advice(Job(spectrum.scheme)))


@for_python
def solve_spectrum(**keywords: Unpack[SchemeKeywords]) -> DataFrame:
    """The table of `patchsweep spectrum`: each slow eigenvalue beside the full lattice's.

    Give `kappa` (one period) or `sample`; `n` or `width`; `b` for buffers; `patches` and
    `spacing`. The others are `coupling`, `ensemble`, `cutoff`, `gamma`, `wave`, and those that say
    how to read a file, such as `column`. If `kappa` is a field, `patches` and `spacing` may be
    pairs (x, y).

    `attrs` holds the scheme and the verdict: `stable`, `growth`, `examined` and `advice`.

    >>> table = solve_spectrum(kappa=[1, 7, 0.3], n=5, b=2, patches=8, spacing=30)
    >>> table["patch_re"].round(6).tolist()[:2], table.attrs["stable"]
    ([0.0, -0.000457], True)
    """
    from pandas import DataFrame

    report = spectrum_report(**keywords)
    table = DataFrame(report.columns)
    facts = report.facts | {"advice": report.advice and in_keywords(report.advice)}
    table.attrs = dict(facts.items())
    return table
