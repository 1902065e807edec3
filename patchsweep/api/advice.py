"""The best patch for a material."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import TYPE_CHECKING, Unpack

from patchsweep.advice.predictions import (
    advise_measured,
    advise_periodic,
    advise_random,
    check_work,
    is_affordable,
)
from patchsweep.advice.ranking import Advice, Candidate, Search
from patchsweep.advice.sample import SampleAdvice, advise_sample, fitted_search
from patchsweep.advice.signals import least_period
from patchsweep.advice.survey import Plan, survey
from patchsweep.api.better_tool import better_tool
from patchsweep.api.keywords import (
    checked_keywords,
    optional_real,
    optional_whole,
    whole,
    with_reading_keywords,
)
from patchsweep.couplings import USUAL_COUPLING, USUAL_FOR_SAMPLES, choose_couplings
from patchsweep.errors import InputError, option
from patchsweep.inputs.medium import read_period, read_sample
from patchsweep.inputs.ranges import parse_range, words_of
from patchsweep.inputs.reading import Reading, Values, reading_in
from patchsweep.inputs.text import is_file
from patchsweep.numeric.percolation import check_percolation
from patchsweep.numeric.placements import Placements, placements_on
from patchsweep.patches.geometry import MAX_K, MAX_N, Geometry
from patchsweep.progress import note
from patchsweep.report.advice.plot import Plot
from patchsweep.report.advice.sample_notes import check_command
from patchsweep.report.advice.text import advice_keys, advice_notes, advice_records, advised_record

if TYPE_CHECKING:
    from pandas import DataFrame

    from patchsweep.studies.samples import SampleRow

#: Errors below this are rounding, which must not decide the order.
_ROUNDING = 1e-13
_LONG_FILE = 2**20
_BYTES_PER_VALUE = 2  # At the least.


@dataclass(frozen=True, kw_only=True)
class AdviceRequest:
    """A material and a search, in the keywords of `recommend_patch` and as yet unchecked."""

    max_n: int
    K: int | str | Iterable[int | str] | None
    kappa: Values | None
    sample: Values | None
    reading: Reading
    random: bool
    correlation_length: float | None
    coupling: str | Iterable[str] | None
    max_points: int | None
    tolerance: float | None
    plot: str | PathLike[str] | None
    placements: int | str | None
    boundary: str | None
    thorough: bool
    jobs: int | None
    cache: str | PathLike[str] | bool
    dask: str | None


@checked_keywords
@with_reading_keywords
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
    boundary: str | None = None,
    thorough: bool = False,
    jobs: int | None = None,
    cache: str | PathLike[str] | bool = True,
    dask: str | None = None,
    **reading: Unpack[Reading],
) -> DataFrame:
    """Rank patches by their error and cost, as `patchsweep recommend` does.

    Describe the material with exactly one of K, kappa, sample and random.

    Args:
        max_n: The largest half-width that you can afford. It is lowered to fit a sample.
        K: The period, or those that it may be, as in 5, [3, 5] or "4..7".
        kappa: One period of diffusivities: a list, an array, a path or a Medium.
        sample: A line, a field or a volume that need not repeat, in the same forms.
        random: Whether the medium is random.
        correlation_length: In a random medium, bonds l apart have the correlation exp(-l / this).
        coupling: One or more of "buffer", "edge" and, for a sample, "conservative". By default it
            is buffer, or on a sample all that can be laid on it.
        max_points: Drop the patches that cost more lattice points than this.
        tolerance: List only the patches with at most this relative error, cheapest first. On a
            sample it also bounds the error of the advised solution.
        top: The most patches to list.
        plot: A .png or .pdf file, or a folder, in which to draw the error against the cost.
        placements: How many places on a sample to lay each patch, or "all".
        boundary: Whether a sample and its patches are made "periodic", the default, or lie between
            "fixed" walls.
        thorough: Lay every patch on a sample at all those places, even if that takes long.
        jobs: The number of worker processes. By default it is every CPU, if the work repays them.
        cache: The folder of solved cases; or True for the usual one, or False for none.
        dask: The address of a Dask scheduler to solve on.

    Returns:
        A row for each patch, best first, whose columns are the keys of the command's JSON.
        `attrs["notes"]` holds the verdict and the notes, and `attrs["advised"]` the advised row or
        None; the table shows both above itself. For a sample, `attrs["trial"]` holds the keywords
        with which `run_simulation` repeats the advised trial, or None if there is none.

    >>> recommend_patch(12, K=5, top=2)[["n", "b", "ensemble", "error", "points"]]
       n  b ensemble  error  points
    0  5  0   single    0.0      11
    1  6  1   single    0.0      13
    """
    from patchsweep.report.advice.table import AdviceTable

    top = optional_whole(top, "top")
    if top is not None and top < 1:
        raise InputError(f"{option('top')}: {top} is too few; give 1 or more")
    request = AdviceRequest(
        max_n=max_n,
        K=K,
        kappa=kappa,
        sample=sample,
        reading=reading,
        random=random,
        correlation_length=correlation_length,
        coupling=coupling,
        max_points=max_points,
        tolerance=tolerance,
        plot=plot,
        placements=placements,
        boundary=boundary,
        thorough=thorough,
        jobs=jobs,
        cache=cache,
        dask=dask,
    )
    advice = advise(request)
    table = AdviceTable(advice_records(advice, top), columns=advice_keys(advice))
    if isinstance(advice, SampleAdvice):
        is_advised = advice.trial and advice.choice
        table.attrs["trial"] = check_command(advice).keywords if is_advised else None
    table.attrs |= {"notes": advice_notes(advice), "advised": advised_record(advice)}
    return table


def advise(request: AdviceRequest) -> Advice:
    """Rank the patches for whichever material the options describe, and draw them if asked."""
    _check_material(request)
    K, kappa, sample = request.K, request.kappa, request.sample
    named = [] if request.coupling is None else words_of(request.coupling)
    usual = USUAL_COUPLING if sample is None else USUAL_FOR_SAMPLES
    max_n = whole(request.max_n, "max_n")
    search = Search(
        max_n if sample is None else min(max_n, MAX_N),
        tuple(choose_couplings(named or usual, option("coupling"))),
        optional_whole(request.max_points, "max_points"),
        optional_real(request.tolerance, "tolerance"),
    )
    figure = None if request.plot is None else Plot(Path(request.plot))
    advice: Advice
    if K is not None:
        advice = advise_periodic(_periods(K), search)
    elif kappa is not None:
        advice = _advise_measured(kappa, request.reading, search)
    elif sample is not None:
        advice = _advise_sample(sample, request, search, are_couplings_named=bool(named))
    else:
        advice = advise_random(
            optional_real(request.correlation_length, "correlation_length"), search
        )
    if figure:
        figure.draw(advice)
        note(f"Drew {figure}")
    return advice


def _check_material(request: AdviceRequest) -> None:
    """Refuse all but one description of the material, and options that belong to another."""
    materials = {"K": request.K, "kappa": request.kappa, "sample": request.sample}
    named = _given(**materials, random=request.random or None)
    if len(named) != 1:
        raise InputError(
            f"describe the material with exactly one of {option('K')} (a period), "
            f"{option('kappa')} (one period's values), {option('sample')} (a stretch that need "
            f"not repeat) and {option('random')}"
        )
    for_random = _given(correlation_length=request.correlation_length)
    for_samples = _given(
        placements=request.placements,
        boundary=request.boundary,
        thorough=request.thorough or None,
        dask=request.dask,
    )
    for keys, purpose, users in (
        (for_random, "describes a random medium", ["random"]),
        (list(reading_in(request.reading)), "says how to read values", ["kappa", "sample"]),
        (for_samples, "is for a sample", ["sample"]),
    ):
        if keys and named[0] not in users:
            raise InputError(
                f"{option(keys[0])} {purpose}; use it with {' or '.join(map(option, users))}"
            )


def _given(**keywords: object) -> list[str]:
    return [key for key, value in keywords.items() if value is not None]


def _advise_measured(kappa: Values, reading: Reading, search: Search) -> Advice:
    # Exact numbers are slow to read, so a long file that may be refused is first read as doubles.
    size = 0
    if isinstance(kappa, str | PathLike) and is_file(kappa):
        size = Path(kappa).stat().st_size
    if size > _LONG_FILE and not is_affordable(size // _BYTES_PER_VALUE, search):
        doubles = read_sample(kappa, reading, option("kappa"))
        if doubles.is_line:
            check_work(least_period(doubles.values.tolist()), search)
    medium = read_period(kappa, reading)
    if not medium.is_line:
        raise InputError(
            f"{option('kappa')}: patches are ranked on a {medium.kind} as a sample; give it as "
            f"{option('sample')}"
        )
    return advise_measured(medium, search)


def _advise_sample(
    values: Values, request: AdviceRequest, search: Search, are_couplings_named: bool
) -> Advice:
    """Lay each patch on the sample, through a sweep's cache and workers, and rank them."""
    from patchsweep.api.sweep import check_failures, resources_of
    from patchsweep.studies.definition import check_count
    from patchsweep.studies.samples import SampleStudy
    from patchsweep.studies.settings import Settings
    from patchsweep.sweep.runner import solve_sweep

    resources = resources_of(request.jobs, request.cache, request.dask)
    placements = request.placements
    if not isinstance(placements, str):
        placements = optional_whole(placements, "placements")
    is_periodic = Settings({}, {"boundary": request.boundary}).is_periodic
    sample = placements_on(read_sample(values, request.reading), is_periodic)
    if not are_couplings_named:
        usable = tuple(kind for kind in search.couplings if _can_lie_on(kind, sample))
        search = replace(search, couplings=usable)
    search = fitted_search(search, sample, int(request.max_n))
    check_percolation(sample.medium, sample.is_periodic, about="the sample")
    most = Settings({}, {"placements": placements}).placements(sample.usual_placements)
    whole_D2: Sequence[float] | None = None

    def study_of(plan: Plan) -> SampleStudy:
        names = [kind.coupling for kind in plan.couplings]
        grid = {"coupling": names, "width": plan.widths, "b": plan.buffers}
        settings = Settings({}, grid | {"placements": plan.placements or "all"})
        return replace(
            SampleStudy.on(sample, "sample", option("sample"), settings), has_whole=False
        )

    def measure(plans: Sequence[Plan]) -> list[Candidate]:
        """Solve the plans side by side. The first of all also finds the whole sample's D2."""
        nonlocal whole_D2
        studies = list(map(study_of, plans))
        studies[0] = replace(studies[0], has_whole=whole_D2 is None)
        check_count(sum(map(len, studies)))
        with SpooledTemporaryFile(2**24) as spool:
            ledgers, _ = solve_sweep(studies, resources, spool)
            check_failures(ledgers)
            whole_D2 = whole_D2 or studies[0].whole(ledgers[0])
            rows = [
                row for x, y in zip(studies, ledgers, strict=True) for row in x.rows(y, whole_D2)
            ]
        if not (candidates := _candidates(rows)):
            how = "made periodic" if sample.is_periodic else "between walls"
            raise InputError(
                f"{option('sample')}: {how}, it conducts in no direction, so no patch can "
                "stand for it; check which of its phases is the solid"
            )
        return candidates

    advice = advise_sample(sample, survey(sample, search, most, measure, request.thorough), search)
    return replace(advice, better_tool=better_tool(advice, values, reading_in(request.reading)))


def _can_lie_on(kind: type[Geometry], sample: Placements) -> bool:
    with suppress(InputError):
        kind.check_cells(sample.medium, option("sample"))
        return sample.is_periodic or not kind.has_buffers
    return False


def _candidates(rows: list[SampleRow]) -> list[Candidate]:
    """Turn rows into candidates. A patch is judged by its worst direction that is not blocked."""
    worst: dict[Geometry, Candidate] = {}
    for row in rows:
        if row.component[0] == row.component[1] and row.rms_error is not None:
            extra_keys = {key: getattr(row, key) for key in ("bias", "scatter", "placements")}
            error = row.rms_error if row.rms_error > _ROUNDING else 0.0
            candidate = Candidate(
                row.geometry, row.ensemble, row.points, error, extra_keys=extra_keys
            )
            rival = worst.get(candidate.geometry, candidate)
            worst[candidate.geometry] = max(candidate, rival, key=lambda c: c.error)
    return list(worst.values())


def _periods(given: int | str | Iterable[int | str]) -> tuple[int, ...]:
    if not isinstance(given, str | range):
        items = given if isinstance(given, Iterable) else [given]
        given = [K if isinstance(K, str) else whole(K, "K") for K in items]
    return parse_range(given, option("K"), 2, MAX_K)
