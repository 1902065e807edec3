"""The spectrum of a patch scheme, and its run in time, beside the full lattice."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import fmpq

from patchsweep.api.keywords import (
    Options,
    checked_keywords,
    from_table,
    optional_real,
    patch_sizes,
    reading_in,
    real,
    whole,
)
from patchsweep.couplings import USUAL_COUPLING, USUAL_PAST_A_LINE, choose_ensemble, choose_geometry
from patchsweep.errors import InputError, option, quoted
from patchsweep.inputs.medium import read_period, read_sample, read_state
from patchsweep.inputs.numbers import check_float_range
from patchsweep.inputs.reading import Columns, Phases, Values, Velocity
from patchsweep.inputs.velocity import check_carried, parse_velocity
from patchsweep.lattice.medium import KINDS, Medium, check_no_solids
from patchsweep.numeric.accuracy import with_advice
from patchsweep.numeric.job import SHAPES, Initial, Job, Schedule
from patchsweep.numeric.spectrum.solve import spectrum_of
from patchsweep.numeric.stability import stability_advice
from patchsweep.numeric.stepping.simulation import Simulation, solve_simulation
from patchsweep.patches.scheme import Scheme
from patchsweep.report.dynamics.simulation import columns, facts
from patchsweep.report.dynamics.spectrum import SpectrumReport
from patchsweep.series.power import to_float

if TYPE_CHECKING:
    from pandas import DataFrame


@checked_keywords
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
    column: Columns | None = None,
    rows: str | range | None = None,
    layout: str | None = None,
    shape: str | Sequence[int] | None = None,
    cell_size: str | Sequence[float] | None = None,
    slice: str | int | None = None,
    phases: Phases | None = None,
    floor: str | float | None = None,
    log_base: str | int | None = None,
    dtype: str | None = None,
    fill: str | float | None = None,
) -> DataFrame:
    """Find each slow eigenvalue beside the full lattice's, as `patchsweep spectrum` does.

    Past a line, `patches` and `spacing` may each have a number for every axis, as in (5, 3).

    Args:
        kappa: One period of diffusivities: a list, an array or a path.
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
        column: The file's column, curve, keyword or variable, by name or number. Two or three
            of them give a diffusivity for each direction.
        rows: The values to take, counted from 1, as in "120..2400".
        layout: Whether rows of numbers are one wrapped "list", a "table" or a "field".
        shape: The cells (nx, ny) or (nx, ny, nz) of values that are given as a list, x fastest.
        cell_size: The size of a cell along each axis.
        slice: The plane of a 3-D array, counted from 1, as in "z=1".
        phases: The diffusivity of each grey level, as in {0: 0, 255: 1}, where 0 is a solid.
        floor: Smaller values, such as zeros, are raised to this.
        log_base: 10, 2 or "e", if the values are logarithms.
        dtype: The type of a file of raw bytes, such as "uint8" or "float32be".
        fill: The diffusivity of the missing cells of a field or a volume, where 0 is a solid.

    Returns:
        The table of spectrum.csv. Its `attrs` hold the scheme, and the verdict on stability:
        `stable`, `growth`, `examined` and `advice`.

    >>> table = solve_spectrum(kappa=[1, 7, 0.3], n=5, b=2, patches=8, spacing=30)
    >>> table["patch_re"].round(6).tolist()[:2], table.attrs["stable"]
    ([0.0, -0.000457], True)
    """
    report = spectrum_report(locals())
    return _data_frame(report.columns, report.facts)


@checked_keywords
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
    column: Columns | None = None,
    rows: str | range | None = None,
    layout: str | None = None,
    shape: str | Sequence[int] | None = None,
    cell_size: str | Sequence[float] | None = None,
    slice: str | int | None = None,
    phases: Phases | None = None,
    floor: str | float | None = None,
    log_base: str | int | None = None,
    dtype: str | None = None,
    fill: str | float | None = None,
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
        kappa: One period of diffusivities: a list, an array or a path.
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
        column: The file's column, curve, keyword or variable, by name or number. Two or three
            of them give a diffusivity for each direction.
        rows: The values to take, counted from 1, as in "120..2400".
        layout: Whether rows of numbers are one wrapped "list", a "table" or a "field".
        shape: The cells (nx, ny) or (nx, ny, nz) of values that are given as a list, x fastest.
        cell_size: The size of a cell along each axis.
        slice: The plane of a 3-D array, counted from 1, as in "z=1".
        phases: The diffusivity of each grey level, as in {0: 0, 255: 1}, where 0 is a solid.
        floor: Smaller values, such as zeros, are raised to this.
        log_base: 10, 2 or "e", if the values are logarithms.
        dtype: The type of a file of raw bytes, such as "uint8" or "float32be".
        fill: The diffusivity of the missing cells of a field or a volume, where 0 is a solid.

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
    run = simulation(locals())
    return _data_frame(columns(run), facts(run))


def spectrum_report(given: Options) -> SpectrumReport:
    spectrum = spectrum_of(scheme := _scheme(given), not _flag(given, "no_lattice"))
    return SpectrumReport(spectrum, None if spectrum.is_stable else stability_advice(Job(scheme)))


def simulation(given: Options) -> Simulation:
    lag = optional_real(given["lagged"], "lagged")
    schedule = Schedule(real(given["time"], "time"), whole(given["frames"], "frames"), lag)
    scheme, has_lattice = _scheme(given), not _flag(given, "no_lattice")
    initial = _initial(given["initial"], given["initial_column"], scheme.medium.dimensions)
    typed = {key for key, value in given.items() if value is not None}
    return with_advice(solve_simulation(scheme, schedule, initial, has_lattice), typed)


def _data_frame(columns: Mapping[str, Any], facts: Mapping[str, Any]) -> DataFrame:
    from pandas import DataFrame

    table = DataFrame(columns)
    table.attrs = dict(facts.items())
    return table


def _flag(given: Options, keyword: str) -> bool:
    if given[keyword] not in (True, False):
        raise InputError(f"{option(keyword)}: {quoted(given[keyword])} is not True or False")
    return bool(given[keyword])


def _scheme(given: Options) -> Scheme:
    sizes, wave = patch_sizes(given["n"], given["b"], given["width"]), _flag(given, "wave")
    counts = {key: per_axis(given[key], key) for key in ("patches", "spacing")}
    cutoff, gamma = _cutoff(given["cutoff"]), real(given["gamma"], "gamma")
    velocity = parse_velocity(given["velocity"])
    medium = _medium(given, velocity)
    usual = USUAL_COUPLING if medium.repeats or medium.is_line else USUAL_PAST_A_LINE
    geometry = choose_geometry(usual if given["coupling"] is None else given["coupling"], *sizes)
    ensemble = choose_ensemble(type(geometry), given["ensemble"], has_period=medium.repeats)
    for key, numbers in counts.items():
        if len(numbers) not in (1, medium.dimensions):
            raise InputError(
                f"{option(key)}: {len(numbers)} numbers are for a {KINDS[len(numbers)]}, and this "
                f"is a {medium.kind}; give one, or one for each axis"
            )
    patches, spacing = (each * (medium.dimensions // len(each)) for each in counts.values())
    return Scheme(
        medium, geometry, patches, spacing, ensemble, cutoff, gamma, wave, to_float(velocity)
    )


def _medium(given: Options, velocity: fmpq) -> Medium:
    kappa, sample = given["kappa"], given["sample"]
    if (kappa is None) == (sample is None):
        raise InputError(
            f"give one medium: {option('kappa')} for one period of it, or {option('sample')} for a "
            f"stretch that need not repeat{'' if kappa is None else ', but not both'}"
        )
    reading = reading_in(given)
    medium = read_sample(sample, reading) if kappa is None else read_period(kappa, reading)
    check_carried(velocity, medium)
    check_float_range(medium, option("kappa"))
    check_no_solids(medium, option("sample" if kappa is None else "kappa"), "a spectrum or a run")
    if medium.repeats and medium.dimensions == 3:
        raise InputError(
            f"{option('kappa')}: a volume is run only as a sample; give the whole domain as "
            f"{option('sample')}, or find its tensor with `patchsweep closure`"
        )
    if medium.repeats and not medium.is_line and "time" in given:
        raise InputError(
            f"{option('kappa')}: a period is run in time only on a line, and this is a field; give "
            f"the whole domain as {option('sample')}, or see its modes with `patchsweep spectrum`"
        )
    return medium


def per_axis(value: Any, keyword: str) -> tuple[int, ...]:
    """Read one whole number, or one for each axis.

    >>> per_axis("5", "patches"), per_axis("5,3", "patches"), per_axis([5, 3], "patches")
    ((5,), (5, 3), (5, 3))
    """
    if value is None:
        raise InputError(f"{option(keyword)} is missing; give a whole number")
    if not isinstance(value, str):
        parts = value if isinstance(value, Iterable) else [value]
        numbers = tuple(whole(from_table(part), keyword) for part in parts)
    else:
        numbers = ()
        with suppress(ValueError):
            numbers = tuple(map(int, value.split(",")))
        if re.fullmatch(r"\d+(,0\d\d)+", value):  # Thousands, and not a pair.
            numbers = ()
    if len(numbers) not in (1, 2, 3):
        raise InputError(
            f"{option(keyword)}: {quoted(value)} is not a whole number; give one such as 1000, or "
            "one for each axis such as 5,3"
        )
    return numbers


def _cutoff(value: int | str) -> int | None:
    if not isinstance(value, str):
        return whole(from_table(value), "cutoff")
    if value.strip().lower() == "spectral":
        return None
    try:
        return int(value)
    except ValueError:
        raise InputError(
            f"{option('cutoff')}: {quoted(value)} is not a cutoff; give a whole number such as 2, "
            "or spectral"
        ) from None


def _initial(given: Values, column: str | int | None, dimensions: int) -> Initial:
    name = os.fspath(given) if isinstance(given, str | os.PathLike) else None
    is_shape = isinstance(given, str) and given in SHAPES
    if name is not None and not is_shape:
        if not os.path.exists(name):  # noqa: PTH110 (pathlib's raises on a name that is too long)
            raise InputError(
                f"{option('initial')}: there is no file {quoted(name, 200)}; check the path, or "
                f"choose one of {', '.join(SHAPES)}"
            )
        chosen = None if column is None else str(column)
        return Initial(name, read_state(Path(name), chosen, "initial_column", dimensions))
    if column is not None:
        raise InputError(
            f"{option('initial_column')}: {name or 'a list'} is not a file; give one with "
            f"{option('initial')}"
        )
    if name is not None:
        return Initial(name)
    if not np.iterable(given):
        raise InputError(
            f"{option('initial')}: {quoted(given)} is not an initial state; give a name, a path "
            "or values"
        )
    from patchsweep.inputs.values.objects import as_array

    values = as_array(given, option("initial"))
    checked = [real(value, "initial") for value in values.ravel().tolist()]
    return Initial("the list", np.reshape(checked, values.shape if dimensions > 1 else -1))
