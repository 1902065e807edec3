"""What a notebook needs. Imports are deferred, because the command line loads this module too."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from patchsweep.errors import InputError, RunError

if TYPE_CHECKING:
    from collections.abc import Iterable
    from fractions import Fraction

    from pandas import DataFrame

Values: TypeAlias = "int | str | Iterable[int] | None"


class CaseResult(NamedTuple):
    """The patch's d_k and f_k by lag and its drift, then the lattice's d_k and f_k."""

    d: list[Fraction]
    f: list[Fraction]
    drift: Fraction
    d_lattice: list[Fraction]
    f_lattice: list[Fraction]


def solve_case(
    K: int, n: int, b: int, ensemble: str = "full", *, solver: str = "linearised"
) -> CaseResult:
    """Solve one case exactly, with no cache.

    >>> solve_case(K=2, n=3, b=0).d
    [Fraction(2, 9), Fraction(2, 9)]
    """
    from fractions import Fraction

    from patchsweep.model.coefficients import lattice_coefficients
    from patchsweep.studies.file import load_sweep
    from patchsweep.sweep.plan.work import units_of

    sweep = load_sweep(None, {"K": K, "n": n, "b": b, "ensemble": ensemble, "solver": solver})
    if len(sweep) != 1:
        raise InputError("solve_case takes one value of each; use run_sweep for a grid")
    [part] = sweep.parts
    [case] = next(units_of(part)).cases()
    solve = part.solver.prepare(case.geometry, case.ensemble)
    patch: dict[str, Any] = dict(solve(case.K))
    lattice = lattice_coefficients(case.K)
    texts = patch["d"], patch["f"], lattice.d.texts(), lattice.f.texts()
    d, f, d_lattice, f_lattice = ([Fraction(text) for text in by_lag] for by_lag in texts)
    return CaseResult(d, f, Fraction(patch["drift"]), d_lattice, f_lattice)


def run_sweep(
    file: str | Path | None = None,
    *,
    K: Values = None,
    n: Values = None,
    b: Values = None,
    solver: str | None = None,
    ensemble: str | Iterable[str] | None = None,
    jobs: int | None = None,
    cache: str | Path | bool = True,
) -> dict[str, DataFrame]:
    """Run a sweep as `patchsweep run` does, and return its tables by name.

    `cache` is a folder, True for the usual one, or False. Raises RunError if any case fails.

    >>> run_sweep(K=3, n=4, cache=False)["cases"]["geometry"].tolist()
    ['generic', 'ideal', 'generic', 'generic']
    """
    from collections.abc import Iterable
    from tempfile import TemporaryDirectory

    from patchsweep.report.frames import data_frame
    from patchsweep.report.sweep.results import Results
    from patchsweep.report.sweep.summary import failure_lines
    from patchsweep.studies.file import load_sweep
    from patchsweep.sweep.execute.runner import Resources, solve_sweep
    from patchsweep.sweep.store.cache import Cache
    from patchsweep.sweep.store.ledger import failures

    if jobs is not None and jobs < 1:
        raise InputError(f"jobs: {jobs} is too few; give 1 or more, or None for every CPU")
    given = {"K": K, "n": n, "b": b, "solver": solver, "ensemble": ensemble}
    options = {
        key: list(value)
        if isinstance(value, Iterable) and type(value) not in (str, range)
        else value
        for key, value in given.items()
    }
    sweep = load_sweep(None if file is None else Path(file), options)
    store = Cache(None if cache is True else Path(cache)) if cache else None
    resources = Resources(store, jobs)
    with TemporaryDirectory() as folder:
        results = Results(sweep, Path(folder), plots=False, decimal_comma=False)
        with results.spool() as spool:
            ledgers, tally = solve_sweep(sweep, resources, spool)
            if tally.failed:
                raise RunError(failure_lines(failures(ledgers)))
            results.write(ledgers, resources)
        return {table.stem: data_frame(table) for table in sorted(results.path.glob("*.csv"))}
