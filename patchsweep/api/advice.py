"""The best patch for a material."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from os.path import isfile
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from patchsweep.api.keywords import for_python, in_keywords, optional_whole, real, whole
from patchsweep.api.samples import measure_sample
from patchsweep.api.sweep import resources_of
from patchsweep.errors import InputError, one_of, option_name
from patchsweep.inputs.reading import Reading, Values
from patchsweep.progress import note

if TYPE_CHECKING:
    from pandas import DataFrame

    from patchsweep.model.geometry import Geometry
    from patchsweep.report.sweep.tables.samples import SampleRow
    from patchsweep.solvers.advice.ranking import Advice
    from patchsweep.solvers.advice.search import Candidate, Search
    from patchsweep.sweep.execute.runner import Resources

_LONG_FILE = 2**20
_BYTES_PER_VALUE = 2  # At the least.


@for_python
def recommend_patch(
    max_n: int,
    *,
    K: int | str | Iterable[int] | None = None,
    kappa: Values | None = None,
    sample: Values | None = None,
    random: bool = False,
    correlation_length: float | None = None,
    coupling: str | Iterable[str] | None = None,
    max_points: int | None = None,
    tolerance: float | None = None,
    top: int | None = None,
    plot: str | PathLike[str] | None = None,
    placements: int | str | None = None,
    jobs: int | None = None,
    cache: str | PathLike[str] | bool = True,
    dask: str | None = None,
    **reading: Unpack[Reading],
) -> DataFrame:
    """Rank patches as `patchsweep recommend` does: a row for each, best first.

    Describe the material with one of `K`, `kappa`, `sample` and `random`. The columns are the keys
    of the command's JSON, and `attrs["notes"]` holds the verdict and the notes. `jobs`, `cache` and
    `dask` serve a sample as they do in `run_sweep`.

    >>> recommend_patch(12, K=5, top=2)[["n", "b", "ensemble", "error", "points"]]
       n  b ensemble  error  points
    0  5  0   single    0.0      11
    1  6  1   single    0.0      13
    """
    from pandas import DataFrame

    from patchsweep.report.advice.records import advice_keys, advice_records
    from patchsweep.report.advice.text import advice_notes

    top = optional_whole(top, "--top")
    if top is not None and top < 1:
        raise InputError(f"--top: {top} is too few; give 1 or more")
    advice = advise(
        max_n,
        K=K,
        kappa=kappa,
        sample=sample,
        random=random,
        correlation_length=correlation_length,
        coupling=coupling,
        max_points=max_points,
        tolerance=tolerance,
        plot=plot,
        placements=placements,
        jobs=jobs,
        cache=cache,
        dask=dask,
        **reading,
    )
    table = DataFrame(advice_records(advice, top), columns=advice_keys(advice))
    table.attrs["notes"] = in_keywords(advice_notes(advice))
    return table


def advise(
    max_n: int,
    *,
    K: int | str | Iterable[int | str] | None,
    kappa: Values | None,
    sample: Values | None,
    random: bool,
    correlation_length: float | None,
    coupling: str | Iterable[str] | None,
    max_points: int | None,
    tolerance: float | None,
    plot: str | PathLike[str] | None,
    placements: int | str | None,
    jobs: int | None,
    cache: str | PathLike[str] | bool,
    dask: str | None,
    **reading: Unpack[Reading],
) -> Advice:
    from patchsweep.report.advice.plot import Plot
    from patchsweep.solvers.advice.periodic import advise_periodic
    from patchsweep.solvers.advice.random_medium import advise_random
    from patchsweep.solvers.advice.search import Search

    if (K is not None) + (kappa is not None) + (sample is not None) + bool(random) != 1:
        raise InputError(
            "describe the material with exactly one of -K (a period), --kappa (one period's "
            "values), --sample (a stretch that need not repeat) and --random"
        )
    if correlation_length is not None and not random:
        raise InputError("--correlation-length describes a random medium; use it with --random")
    if unknown := reading.keys() - Reading.__annotations__:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    if kappa is None and sample is None:
        _refuse(reading, "says how to read values; use it with --kappa or --sample")
    if sample is None:
        _refuse({"placements": placements, "dask": dask}, "is for a sample; use it with --sample")
    search = Search(
        whole(max_n, "--max-n"),
        _couplings(coupling, is_sample=sample is not None),
        optional_whole(max_points, "--max-points"),
        _optional_real(tolerance, "--tolerance"),
    )
    figure = None if plot is None else Plot(Path(plot))
    advice: Advice
    if K is not None:
        advice = advise_periodic(_periods(K), search)
    elif kappa is not None:
        advice = _advise_measured(kappa, reading, search)
    elif sample is not None:
        advice = _advise_sample(
            sample, reading, search, placements, resources_of(jobs, cache, dask)
        )
    else:
        advice = advise_random(_optional_real(correlation_length, "--correlation-length"), search)
    if figure:
        figure.draw(advice)
        note(f"Drew {figure}")
    return advice


def _advise_measured(kappa: Values, reading: Reading, search: Search) -> Advice:
    from patchsweep.inputs.medium import read_period, read_sample
    from patchsweep.model.field import CellField
    from patchsweep.solvers.advice.measured import advise_measured, check_work, is_affordable
    from patchsweep.solvers.advice.repeats import least_period

    # Exact numbers are slow to read, so a long file that may be refused is first read as doubles.
    size = 0
    if isinstance(kappa, str | PathLike) and isfile(kappa):  # noqa: PTH113 (never raises)
        size = Path(kappa).stat().st_size
    if size > _LONG_FILE and not is_affordable(size // _BYTES_PER_VALUE, search):
        doubles = read_sample(kappa, reading, "--kappa")
        if not isinstance(doubles, CellField):
            check_work(least_period(doubles.tolist()), search)
    values = read_period(kappa, reading)
    if isinstance(values, CellField):
        raise InputError("--kappa: patches are ranked on a field as a sample; give it as --sample")
    return advise_measured(values, search)


def _advise_sample(
    given: Values,
    reading: Reading,
    search: Search,
    placements: int | str | None,
    resources: Resources,
) -> Advice:
    from patchsweep.inputs.medium import read_sample
    from patchsweep.solvers.advice.sample.ranking import advise_sample, fitted_search, grids
    from patchsweep.solvers.placed.kinds import as_sample

    if not isinstance(placements, str):
        placements = optional_whole(placements, "--placements")
    sample = as_sample(read_sample(given, reading))
    search = fitted_search(search, sample)
    shared = {"coupling": [kind.coupling for kind in search.couplings], "placements": placements}
    rows = [
        row
        for widths, buffers in grids(search)
        for row in measure_sample(sample, shared | {"width": widths, "b": buffers}, resources)
    ]
    return advise_sample(sample, _candidates(rows), search)


def _candidates(rows: list[SampleRow]) -> Iterator[Candidate]:
    """In a field, a patch is judged by the worse of xx and yy."""
    from patchsweep.solvers.advice.search import Candidate

    diagonal = sorted((row for row in rows if row.component != "xy"), key=lambda r: r.rms_error)
    for geometry, row in {row.geometry: row for row in diagonal}.items():
        more = {"bias": row.bias, "scatter": row.scatter, "placements": row.placements}
        yield Candidate(geometry, row.ensemble, row.points, row.rms_error, more=more)


def _refuse(options: Mapping[str, object], why: str) -> None:
    for key, value in options.items():
        if value is not None:
            raise InputError(f"{option_name(key)} {why}")


def _periods(given: int | str | Iterable[int | str]) -> tuple[int, ...]:
    from patchsweep.inputs.ranges import parse_range
    from patchsweep.model.geometry import MAX_K

    if not isinstance(given, str | range):
        items = given if isinstance(given, Iterable) else [given]
        given = [K if isinstance(K, str) else whole(K, "-K") for K in items]
    return parse_range(given, "-K", 2, MAX_K)


def _couplings(given: str | Iterable[str] | None, is_sample: bool) -> tuple[type[Geometry], ...]:
    from patchsweep.model.couplings import COUPLINGS

    items = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    words = [word for item in items if item is not None for word in str(item).split(",")]
    usual = list(COUPLINGS) if is_sample else ["buffer"]
    chosen = {one_of(word, "--coupling", COUPLINGS) for word in words or usual}
    return tuple(kind for name, kind in COUPLINGS.items() if name in chosen)


def _optional_real(value: float | None, option: str) -> float | None:
    return None if value is None else real(value, option)
