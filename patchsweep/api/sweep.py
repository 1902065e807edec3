"""Sweeps, and single cases of them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from patchsweep.api.keywords import for_python, optional_whole, whole
from patchsweep.errors import InputError, RunError, quoted

if TYPE_CHECKING:
    from fractions import Fraction

    from pandas import DataFrame

    from patchsweep.report.sweep.output import Output
    from patchsweep.studies.definition import Sweep
    from patchsweep.studies.results import Results
    from patchsweep.studies.settings import Medium
    from patchsweep.sweep.execute.runner import Resources, Tally
    from patchsweep.sweep.store.ledger import Ledger

Numbers: TypeAlias = int | str | Iterable[int] | None
Names: TypeAlias = str | Iterable[str] | None


class CaseResult(NamedTuple):
    """The patch's d_k and f_k by lag and its drift, then the lattice's d_k and f_k."""

    d: list[Fraction]
    f: list[Fraction]
    drift: Fraction
    d_lattice: list[Fraction]
    f_lattice: list[Fraction]


@for_python
def solve_case(
    K: int,
    n: int | None = None,
    b: int | None = None,
    ensemble: str | None = None,
    *,
    solver: str = "linearised",
    coupling: str = "buffer",
    width: int | None = None,
) -> CaseResult:
    """Solve one case exactly, with no cache.

    >>> solve_case(K=2, n=3, b=0).d
    [Fraction(2, 9), Fraction(2, 9)]
    """
    from fractions import Fraction

    from patchsweep.model.coefficients import lattice_coefficients
    from patchsweep.studies.file import load_sweep
    from patchsweep.studies.grid import patch_of
    from patchsweep.studies.periods import SOLVERS

    sizes = {"K": K, "n": n, "b": b, "width": width}
    if n is None and width is None:
        raise InputError("give the size of a patch with -n or --width")
    options = {key: _numbers(value, key) for key, value in sizes.items()}
    sweep = load_sweep(
        None, options | {"ensemble": ensemble, "solver": solver, "coupling": coupling}
    )
    if len(sweep) != 1:
        raise InputError("solve_case takes one value of each; use run_sweep for a grid")
    [(code, [period])] = sweep.studies[0].units()
    patch: dict[str, Any] = dict(SOLVERS[sweep.settings["solver"]].values(patch_of(code))(period))
    lattice = lattice_coefficients(period)
    texts = patch["d"], patch["f"], lattice.d.texts(), lattice.f.texts()
    d, f, d_lattice, f_lattice = ([Fraction(text) for text in by_lag] for by_lag in texts)
    return CaseResult(d, f, Fraction(patch["drift"]), d_lattice, f_lattice)


@for_python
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
    materials: Mapping[str, Any] | None = None,
    samples: Mapping[str, Any] | None = None,
    placements: int | str | None = None,
    jobs: int | None = None,
    cache: str | PathLike[str] | bool = True,
    dask: str | None = None,
) -> dict[str, DataFrame]:
    """Run a sweep as `patchsweep run` does, and return its tables by name.

    `materials` and `samples` map a name to values, to a path, or to a dict as in a sweep file.
    `cache` is a folder, True for the usual one, or False. Raises RunError if any case fails.

    >>> run_sweep(K=3, n=4, cache=False)["cases"]["geometry"].tolist()
    ['generic', 'ideal', 'generic', 'generic']
    """
    from tempfile import TemporaryDirectory

    from patchsweep.report.frames import data_frame
    from patchsweep.report.sweep.output import Output
    from patchsweep.studies.file import load_sweep

    sizes = {"K": K, "n": n, "b": b, "width": width, "placements": placements}
    options = {key: _numbers(value, key) for key, value in sizes.items()}
    options |= {"solver": solver, "ensemble": _listed(ensemble), "coupling": _listed(coupling)}
    resources = resources_of(jobs, cache, dask)
    media = {"materials": _media(materials, "materials"), "samples": _media(samples, "samples")}
    sweep = load_sweep(None if file is None else Path(file), options, media)
    with TemporaryDirectory() as folder:
        results, ledgers, _ = run_into(Output(Path(folder), plots=False), sweep, resources)
        check_failures(ledgers)
        return {table.stem: data_frame(table) for table in sorted(results.path.glob("*.csv"))}


def run_into(
    output: Output, sweep: Sweep, resources: Resources
) -> tuple[Results, list[Ledger], Tally]:
    """Solve what the cache lacks, and write the results."""
    from patchsweep.studies.results import Results
    from patchsweep.sweep.execute.runner import solve_sweep

    results = Results(sweep, output, resources.cache.folder if resources.cache else None)
    with results.spool() as spool:
        ledgers, tally = solve_sweep(sweep.studies, resources, spool)
        results.write(ledgers, resources)
    return results, ledgers, tally


def resources_of(
    jobs: int | None, cache: str | PathLike[str] | bool, dask: str | None = None
) -> Resources:
    from patchsweep.sweep.execute.runner import Resources
    from patchsweep.sweep.store.cache import Cache

    jobs = optional_whole(jobs, "--jobs")
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs: {jobs} is too few; give 1 or more, or None for every CPU")
    return Resources(Cache(None if cache is True else Path(cache)) if cache else None, jobs, dask)


def check_failures(ledgers: list[Ledger]) -> None:
    from patchsweep.report.sweep.summary import failure_lines
    from patchsweep.sweep.store.ledger import failures

    if failed := failures(ledgers):
        raise RunError(failure_lines(failed))


def _numbers(value: object, key: str) -> object:
    """Text and ranges are the sweep's to check; anything else must be whole numbers."""
    if value is None or isinstance(value, str | range):
        return value
    if isinstance(value, Iterable):
        return [_numbers(item, key) for item in value]
    return whole(value, key)


def _listed(names: Names) -> object:
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str) else names


def _media(given: Mapping[str, Any] | None, keyword: str) -> list[Medium]:
    from patchsweep.studies.file import medium_of

    if given is None:
        return []
    if not hasattr(given, "keys") or getattr(given, "ndim", 2) != 2:  # A DataFrame will do.
        raise InputError(f'{keyword}: give each a name, as in {{"rock": values}}')
    return [medium_of(str(name), given[name], f"{keyword}[{quoted(name)}]") for name in given]
