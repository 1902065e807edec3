"""Sweeps, and single cases of them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from fractions import Fraction
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, Unpack, cast

from flint import fmpq

from patchsweep.api.keywords import (
    checked_keywords,
    optional_whole,
    warn_of_unused,
    whole,
    with_reading_keywords,
)
from patchsweep.api.results import load_results
from patchsweep.errors import InputError, RunError, option, quoted
from patchsweep.inputs.medium import is_like_a_path
from patchsweep.inputs.reading import Reading, Values, Velocity, reading_in
from patchsweep.lattice.medium import Medium
from patchsweep.report.sweep.summary import failure_lines
from patchsweep.studies.definition import Sweep
from patchsweep.studies.file import READERS, load_sweep, media_of_options, names_a_file
from patchsweep.studies.grid import patch_of
from patchsweep.studies.periods import Periods
from patchsweep.studies.results import Results
from patchsweep.studies.settings import NamedMedium
from patchsweep.studies.study import Output
from patchsweep.sweep.cache import Cache
from patchsweep.sweep.ledger import Ledger, failures
from patchsweep.sweep.runner import Resources, Tally, solve_sweep

if TYPE_CHECKING:
    from pandas import DataFrame

    from patchsweep.api.model import Model


Numbers: TypeAlias = int | str | Iterable[int] | None
Names: TypeAlias = str | Iterable[str] | None


class _Coefficients(NamedTuple):
    d: list[Fraction]
    f: list[Fraction]
    drift: Fraction
    d_lattice: list[Fraction]
    f_lattice: list[Fraction]


class CaseResult(_Coefficients):
    """The patch's d_k and f_k by lag and its drift, then the lattice's d_k and f_k.

    The attribute `c` holds the c_k of the velocity's error. It is not an item of the tuple.
    """

    c: Sequence[Fraction] = ()


@checked_keywords
def solve_case(
    K: int,
    n: int | None = None,
    b: int | None = None,
    ensemble: str | None = None,
    *,
    solver: str = "linearised",
    coupling: str = "buffer",
    width: int | None = None,
    velocity: Velocity = None,
) -> CaseResult:
    """Solve one case of a sweep exactly, with no cache.

    Args:
        K: The period.
        n: The half-width of a patch, which has the points -n..n.
        b: The half-width of each buffer, which is less than n.
        width: The number of points across a patch, in place of n.
        coupling: "buffer" or "edge".
        ensemble: The configurations to average: "single", "mirror", "translations" or "full".
            By default it is full, or single for edges.
        solver: "linearised" or "symbolic". They give the same answer.
        velocity: A velocity towards larger x: a number, or text such as "1/3".

    Returns:
        The patch's d_k, f_k, drift and c_k, and the lattice's d_k and f_k, as exact fractions.

    >>> solve_case(K=2, n=3, b=0).d
    [Fraction(2, 9), Fraction(2, 9)]
    """
    sizes = {"K": K, "n": n, "b": b, "width": width}
    if n is None and width is None:
        raise InputError(f"give the size of a patch with {option('n')} or {option('width')}")
    grid = {key: _numbers(value, key) for key, value in sizes.items()}
    grid |= {"ensemble": ensemble, "solver": solver, "coupling": coupling, "velocity": velocity}
    sweep = load_sweep(None, grid)
    if len(sweep) != 1:
        raise InputError("solve_case takes one value of each; use run_sweep for a grid")
    [(code, [period])] = sweep.studies[0].units()
    exact = cast(Periods, sweep.studies[0]).solver
    patch: dict[str, Any] = dict(exact.values(patch_of(code))(period))
    lattice = exact.lattice(period)
    texts = patch["d"], patch["f"], [patch["drift"]], lattice.d.texts(), lattice.f.texts()
    d, f, [drift], d_lattice, f_lattice = (list(map(_fraction, by_lag)) for by_lag in texts)
    found = CaseResult(d, f, drift, d_lattice, f_lattice)
    found.c = list(map(_fraction, patch.get("c", ["0"] * len(d))))
    return found


def _fraction(text: str) -> Fraction:
    value = fmpq(text)  # Python itself reads at most 4,300 digits.
    return Fraction(int(value.p), int(value.q))


@checked_keywords
@with_reading_keywords
def run_sweep(
    file: str | PathLike[str] | None = None,
    *,
    K: Numbers = None,
    n: Numbers = None,
    b: Numbers = None,
    width: Numbers = None,
    solver: str | None = None,
    ensemble: Names = None,
    coupling: Names = None,
    kappa: Values | None = None,
    sample: Values | None = None,
    materials: Mapping[str, Any] | None = None,
    samples: Mapping[str, Any] | None = None,
    model: Model | str | PathLike[str] | Sequence[Model | str | PathLike[str]] | None = None,
    models: Mapping[str, Model | str | PathLike[str]] | None = None,
    time: float | None = None,
    placements: int | str | None = None,
    boundary: str | None = None,
    patches: Numbers = None,
    cutoff: Numbers = None,
    velocity: Velocity | Iterable[Velocity] = None,
    out: str | PathLike[str] | None = None,
    no_plots: bool = False,
    decimal_comma: bool = False,
    jobs: int | None = None,
    cache: str | PathLike[str] | bool = True,
    dask: str | None = None,
    **reading: Unpack[Reading],
) -> dict[str, DataFrame]:
    """Solve a grid of cases, as `patchsweep run` does. With no arguments it is the paper's sweep.

    A grid's values are a number, a list, a range, or text such as "2..40:2". The keywords from
    `column` on say how to read `kappa` and `sample`.

    Args:
        file: A sweep file, which the other keywords override.
        K: The periods. They are 2..12 by default, unless a medium is given.
        n: The half-widths of the patches, 2..12 by default.
        b: The half-widths of the buffers; or "all", the default, "half" or "ideal".
        width: The numbers of points across the patches, in place of n.
        solver: "linearised", the default, or "symbolic".
        ensemble: One or more of "full", "translations", "mirror" and "single".
        coupling: One or more of "buffer", "edge" and, for samples, "conservative". By default it is
            buffer, but edge with a volume, and conservative for patches in place past a line.
        kappa: A material, which is one period: a list, an array, a path or a Medium; or a
            list of paths or media.
        sample: A line, a field or a volume that need not repeat, in the same forms.
        materials: Materials by name. Each is as `kappa`, or a dict as in a sweep file.
        samples: Samples by name, in the same forms.
        model: A Python file that defines `model`, and which is run; or a Model; or a list of
            those. Only a file can be told from an edited one, so with a Model nothing is cached.
        models: Models by name, in the same forms.
        time: How long to run the models. By default their steady states are compared.
        placements: How many places on a sample to lay each patch, or "all".
        boundary: Whether a sample and its patches are made "periodic", the default, or lie between
            "fixed" walls.
        patches: Also run the patches in place on each sample, at these counts along its longest
            side, for the table "in_place". A model needs this: its counts along each axis.
        cutoff: The cutoffs of those runs, 2 by default.
        velocity: One or more velocities of advection, for periods and materials: numbers, or
            text such as "0,0.1,1/2".
        out: A folder to write the tables and the figures to. By default nothing is written.
        no_plots: Write no figures there.
        decimal_comma: Write CSV there with semicolons and decimal commas.
        jobs: The number of worker processes. By default it is every CPU, if the work repays them.
        cache: The folder of solved cases; or True for the usual one, or False for none.
        dask: The address of a Dask scheduler to solve on.

    Returns:
        The tables as DataFrames by name, such as "errors", "cases" and "averages".

    Raises:
        RunError: If any case fails. The others are still cached, and written to `out`.

    >>> run_sweep(K=3, n=4, cache=False)["cases"]["geometry"].tolist()
    ['generic', 'ideal', 'generic', 'generic']
    """
    reading = reading_in(reading)
    sizes = {"K": K, "n": n, "b": b, "width": width, "placements": placements}
    sizes |= {"patches": patches, "cutoff": cutoff}
    grid = {key: _numbers(value, key) for key, value in sizes.items()}
    grid |= {"solver": solver, "ensemble": _listed(ensemble), "coupling": _listed(coupling)}
    grid |= {"velocity": velocity, "boundary": boundary, "time": time}
    resources = resources_of(jobs, cache, dask)
    if kappa is None and sample is None:
        warn_of_unused(
            reading,
            "it is for kappa and sample; a medium in materials or samples takes it in a dict",
        )
    listed = model if isinstance(model, list | tuple) else [] if model is None else [model]
    media = media_of_options(_several(kappa), _several(sample), listed, reading)
    for heading, named in ("materials", materials), ("samples", samples), ("models", models):
        media[heading] += _named_media(named, heading, media[heading])
    if not all(names_a_file(each.values) for each in media["models"]):
        resources = replace(resources, cache=None)
    sweep = load_sweep(None if file is None else Path(file), grid, media)
    with TemporaryDirectory() if out is None else nullcontext(out) as folder:
        output = Output(Path(folder), out is not None and not no_plots, bool(decimal_comma))
        check_failures(run_into(output, sweep, resources)[1])
        return load_results(folder)


def run_into(
    output: Output, sweep: Sweep, resources: Resources
) -> tuple[Results, list[Ledger], Tally]:
    """Solve what the cache lacks, and write the results."""
    results = Results(sweep, output, resources.cache.folder if resources.cache else None)
    with results.spool() as spool:
        ledgers, tally = solve_sweep(sweep.studies, resources, spool)
        results.write(ledgers, resources)
    return results, ledgers, tally


def resources_of(
    jobs: int | None, cache: str | PathLike[str] | bool, dask: str | None = None
) -> Resources:
    jobs = optional_whole(jobs, "jobs")
    if jobs is not None and jobs < 1:
        raise InputError(
            f"{option('jobs')}: {jobs} is too few; give 1 or more, or None for every CPU"
        )
    return Resources(Cache(None if cache is True else Path(cache)) if cache else None, jobs, dask)


def check_failures(ledgers: list[Ledger]) -> None:
    if failed := failures(ledgers):
        raise RunError(failure_lines(failed))


def _numbers(value: object, key: str) -> object:
    """Check that a grid's values are whole numbers. The sweep itself checks text and ranges."""
    if value is None or isinstance(value, str | range):
        return value
    if isinstance(value, Iterable):
        return [_numbers(item, key) for item in value]
    return whole(value, key)


def _listed(names: Names) -> object:
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str) else names


def _several(given: Values | None) -> list[Values]:
    """Tell a list of files or media from the values of one medium."""
    items = given if isinstance(given, list | tuple) else ()
    if any(isinstance(item, Medium) or is_like_a_path(item) for item in items):
        return list(items)
    return [] if given is None else [given]


def _named_media(
    given: Mapping[str, Any] | None, keyword: str, others: list[NamedMedium]
) -> list[NamedMedium]:
    if given is None:
        return []
    if not hasattr(given, "keys") or getattr(given, "ndim", 2) != 2:  # A DataFrame will do.
        raise InputError(f'{keyword}: give each a name, as in {{"rock": values}}')
    for other in others:
        if other.name in given:
            raise InputError(
                f"{keyword}: {quoted(other.name)} is taken by the medium given as {other.source}; "
                "rename it"
            )
    return [
        READERS[keyword](str(name), given[name], f"{keyword}[{quoted(name)}]") for name in given
    ]
