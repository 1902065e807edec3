"""The spectrum of a patch scheme, and its run in time, beside the full lattice."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Unpack

from patchsweep.advice.remedies import advise_on, remedy_for_blow_up, stability_advice
from patchsweep.api.keywords import checked_keywords, with_reading_keywords
from patchsweep.api.scheme_request import RunRequest, SchemeRequest, listed_ranks
from patchsweep.inputs.reading import Reading, Values, Velocity
from patchsweep.numeric.job import Job
from patchsweep.numeric.spectrum.solve import spectrum_of
from patchsweep.numeric.stepping.simulation import solve_simulation
from patchsweep.report.dynamics.simulation import SimulationReport
from patchsweep.report.dynamics.spectrum import SpectrumReport

if TYPE_CHECKING:
    from pandas import DataFrame


@checked_keywords
@with_reading_keywords
def solve_spectrum(
    *,
    kappa: Values | None = None,
    sample: Values | None = None,
    n: int | None = None,
    b: int | None = None,
    width: int | None = None,
    coupling: str | None = None,
    ensemble: str | None = None,
    patches: int | str | Sequence[int],
    spacing: int | str | Sequence[int],
    cutoff: int | str = 2,
    gamma: float = 1.0,
    wave: bool = False,
    velocity: Velocity = None,
    no_lattice: bool = False,
    ranks: int | str | None = None,
    time: float | None = None,
    frames: int | None = None,
    **reading: Unpack[Reading],
) -> DataFrame:
    """Find each slow eigenvalue beside the full lattice's, as `patchsweep spectrum` does.

    Past a line, `patches` and `spacing` may each have a number for every axis, as in (5, 3).

    Args:
        kappa: One period of diffusivities: a list, an array, a path or a Medium.
        sample: In place of kappa, a line, a field or a volume. Each patch keeps its own part.
        n: The half-width of a patch, which has the points -n..n.
        b: The half-width of each buffer, which is less than n.
        width: The number of points across a patch, in place of n.
        coupling: "buffer", "edge", or for a sample "conservative". By default it is buffer, but
            conservative on a sample of two or three dimensions.
        ensemble: The configurations to average: "single", "mirror", "translations" or "full".
            By default it is full on a period and mirror on a sample, and single for edges.
        patches: The number of patches along each axis of the periodic domain.
        spacing: The lattice points from the centre of one patch to the next.
        cutoff: Interpolate through this many patches on either side, or "spectral" for all.
        gamma: The strength of the interpolation, from 0 (none) to 1 (full).
        wave: Solve the lattice wave equation in place of diffusion.
        velocity: A velocity towards larger x, for a period on a line: a number, or text.
        no_lattice: Solve the patches alone, and leave the lattice's column empty.
        ranks: How many of the slowest eigenvalues to list on a sample, or "all" for one to each
            patch. By default it is all on a short line, 25 on a long one, and 13 past a line.
        time: Not used. It is taken so that the trial of `recommend_patch` can be passed whole.
        frames: Not used, and taken for the same reason.

    Returns:
        The table of spectrum.csv. Its `attrs` hold the scheme; the verdict on stability in
        `stable`, `growth`, `examined` and `advice`; and the `slowest_error`, which is the relative
        error of the slowest eigenvalue.

    >>> table = solve_spectrum(kappa=[1, 7, 0.3], n=5, b=2, patches=8, spacing=30)
    >>> table["patch_re"].round(6).tolist()[:2], table.attrs["stable"]
    ([0.0, -0.000457], True)
    """
    request = SchemeRequest(
        kappa=kappa,
        sample=sample,
        reading=reading,
        n=n,
        b=b,
        width=width,
        coupling=coupling,
        ensemble=ensemble,
        patches=patches,
        spacing=spacing,
        cutoff=cutoff,
        gamma=gamma,
        wave=wave,
        velocity=velocity,
        no_lattice=no_lattice,
    )
    report = spectrum_report(request, ranks)
    return _data_frame(report.columns, report.facts)


@checked_keywords
@with_reading_keywords
def run_simulation(
    *,
    time: float,
    initial: Values = "sine",
    initial_column: str | int | None = None,
    frames: int = 50,
    lagged: float | None = None,
    kappa: Values | None = None,
    sample: Values | None = None,
    n: int | None = None,
    b: int | None = None,
    width: int | None = None,
    coupling: str | None = None,
    ensemble: str | None = None,
    patches: int | str | Sequence[int],
    spacing: int | str | Sequence[int],
    cutoff: int | str = 2,
    gamma: float = 1.0,
    wave: bool = False,
    velocity: Velocity = None,
    no_lattice: bool = False,
    **reading: Unpack[Reading],
) -> DataFrame:
    """Run the patches and the full lattice in time, as `patchsweep simulate` does.

    Past a line, `patches` and `spacing` may each have a number for every axis, as in (5, 3).

    Args:
        time: How long to simulate.
        initial: "sine", "step" or "gaussian"; or a path or values, with one value for each lattice
            point or for each patch.
        initial_column: The column of that file, by name or number.
        frames: The number of intervals between the reported times.
        lagged: Take steps of this length, each coupled to the U of the step before.
        kappa: One period of diffusivities: a list, an array, a path or a Medium.
        sample: In place of kappa, a line, a field or a volume. Each patch keeps its own part.
        n: The half-width of a patch, which has the points -n..n.
        b: The half-width of each buffer, which is less than n.
        width: The number of points across a patch, in place of n.
        coupling: "buffer", "edge", or for a sample "conservative". By default it is buffer, but
            conservative on a sample of two or three dimensions.
        ensemble: The configurations to average: "single", "mirror", "translations" or "full".
            By default it is full on a period and mirror on a sample, and single for edges.
        patches: The number of patches along each axis of the periodic domain.
        spacing: The lattice points from the centre of one patch to the next.
        cutoff: Interpolate through this many patches on either side, or "spectral" for all.
        gamma: The strength of the interpolation, from 0 (none) to 1 (full).
        wave: Solve the lattice wave equation in place of diffusion.
        velocity: A velocity towards larger x, for a period on a line: a number, or text.
        no_lattice: Solve the patches alone, and leave the lattice's column empty.

    Returns:
        The table of simulation.csv. Its `attrs` hold the scheme; the verdict on stability in
        `stable`, `growth` and `examined`; the largest `error` and the `mass_change`; whether the
        run is `accurate`; and if it is not, `advice`.

    Raises:
        RunError: If the run would blow up.

    >>> table = run_simulation(kappa=[1, 7, 0.3], n=5, b=2, patches=8, spacing=30, time=2000)
    >>> len(table), table.attrs["error"] < 0.01
    (408, True)
    """
    request = SchemeRequest(
        kappa=kappa,
        sample=sample,
        reading=reading,
        n=n,
        b=b,
        width=width,
        coupling=coupling,
        ensemble=ensemble,
        patches=patches,
        spacing=spacing,
        cutoff=cutoff,
        gamma=gamma,
        wave=wave,
        velocity=velocity,
        no_lattice=no_lattice,
    )
    report = simulation_report(request, RunRequest(time, initial, initial_column, frames, lagged))
    return _data_frame(report.columns, report.facts)


def spectrum_report(request: SchemeRequest, ranks: int | str | None = None) -> SpectrumReport:
    """Solve for the spectrum, and if it has a growing mode, look for a stable scheme."""
    scheme = request.scheme()
    spectrum = spectrum_of(scheme, request.has_lattice, listed_ranks(ranks, scheme))
    return SpectrumReport(spectrum, None if spectrum.is_stable else stability_advice(Job(scheme)))


def simulation_report(request: SchemeRequest, timing: RunRequest) -> SimulationReport:
    """Run the patches beside the lattice, and if they go wrong, look for a better scheme."""
    schedule, scheme = timing.schedule(), request.scheme(is_run_in_time=True)
    job = Job(scheme, schedule, timing.initial_state(scheme.medium.dimensions), request.has_lattice)
    with remedy_for_blow_up(job):
        run = solve_simulation(scheme, schedule, job.initial, job.has_lattice)
    sizes = {"n": request.n, "b": request.b, "width": request.width, "lagged": timing.lagged}
    return SimulationReport(run, advise_on(run, [key for key in sizes if sizes[key] is not None]))


def _data_frame(columns: Mapping[str, Any], facts: Mapping[str, Any]) -> DataFrame:
    from pandas import DataFrame

    table = DataFrame(columns)
    table.attrs = dict(facts.items())
    return table
