"""The best patch for a material."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from patchsweep.api.keywords import for_python, optional_whole, real, whole
from patchsweep.errors import InputError, one_of
from patchsweep.inputs.reading import Reading, Values
from patchsweep.progress import note

if TYPE_CHECKING:
    from pandas import DataFrame

    from patchsweep.model.geometry import Geometry
    from patchsweep.solvers.advice.ranking import Advice
    from patchsweep.solvers.advice.search import Search


@for_python
def recommend_patch(
    max_n: int,
    *,
    K: int | str | Iterable[int] | None = None,
    kappa: Values | None = None,
    random: bool = False,
    correlation_length: float | None = None,
    coupling: str | Iterable[str] | None = None,
    max_points: int | None = None,
    tolerance: float | None = None,
    top: int | None = None,
    plot: str | PathLike[str] | None = None,
    **reading: Unpack[Reading],
) -> DataFrame:
    """Rank patches as `patchsweep recommend` does: a row for each, best first.

    Describe the material with one of `K`, `kappa`, `sample` and `random`. The columns are the keys
    of the command's JSON, and `attrs["notes"]` holds the verdict and the notes.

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
        random=random,
        correlation_length=correlation_length,
        coupling=coupling,
        max_points=max_points,
        tolerance=tolerance,
        plot=plot,
        **reading,
    )
    table = DataFrame(advice_records(advice, top), columns=advice_keys(advice))
    table.attrs["notes"] = advice_notes(advice)
    return table


def advise(
    max_n: int,
    *,
    K: int | str | Iterable[int | str] | None,
    kappa: Values | None,
    random: bool,
    correlation_length: float | None,
    coupling: str | Iterable[str] | None,
    max_points: int | None,
    tolerance: float | None,
    plot: str | PathLike[str] | None,
    **reading: Unpack[Reading],
) -> Advice:
    from patchsweep.report.advice.plot import Plot
    from patchsweep.solvers.advice.periodic import advise_periodic
    from patchsweep.solvers.advice.random_medium import advise_random
    from patchsweep.solvers.advice.search import Search

    if (K is not None) + (kappa is not None) + bool(random) != 1:
        raise InputError("describe the material with exactly one of -K, --kappa and --random")
    if correlation_length is not None and not random:
        raise InputError("--correlation-length describes a random medium; use it with --random")
    if kappa is None:
        _refuse(reading, "says how to read values; use it with --kappa or --sample")
    search = Search(
        whole(max_n, "--max-n"),
        _couplings(coupling, ["buffer"]),
        optional_whole(max_points, "--max-points"),
        _optional_real(tolerance, "--tolerance"),
    )
    figure = None if plot is None else Plot(Path(plot))
    advice: Advice
    if K is not None:
        advice = advise_periodic(_periods(K), search)
    elif kappa is not None:
        advice = _advise_measured(kappa, reading, search)
    else:
        advice = advise_random(_optional_real(correlation_length, "--correlation-length"), search)
    if figure:
        figure.draw(advice)
        note(f"Drew {figure}")
    return advice


def _advise_measured(kappa: Values, reading: Reading, search: Search) -> Advice:
    from patchsweep.inputs.medium import read_period
    from patchsweep.solvers.advice.measured import advise_measured

    values = read_period(kappa, reading)
    if not isinstance(values, tuple):
        raise InputError("--kappa: patches are ranked on a field as a sample; give it as --sample")
    return advise_measured(values, search)


def _refuse(options: Mapping[str, object], why: str) -> None:
    for key, value in options.items():
        if value is not None:
            raise InputError(f"--{key.replace('_', '-')} {why}")


def _periods(given: int | str | Iterable[int | str]) -> tuple[int, ...]:
    from patchsweep.inputs.ranges import parse_range
    from patchsweep.model.geometry import MAX_K

    if not isinstance(given, str | range):
        items = given if isinstance(given, Iterable) else [given]
        given = [K if isinstance(K, str) else whole(K, "-K") for K in items]
    return parse_range(given, "-K", 2, MAX_K)


def _couplings(
    given: str | Iterable[str] | None, usual: Iterable[str]
) -> tuple[type[Geometry], ...]:
    from patchsweep.model.couplings import COUPLINGS

    items = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    words = [word for item in items if item is not None for word in str(item).split(",")]
    chosen = {one_of(word, "--coupling", COUPLINGS) for word in words or usual}
    return tuple(kind for name, kind in COUPLINGS.items() if name in chosen)


def _optional_real(value: float | None, option: str) -> float | None:
    return None if value is None else real(value, option)
