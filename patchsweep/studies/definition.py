"""A sweep: the studies that its settings and media ask for, checked before any solving."""

import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from patchsweep.couplings import (
    USUAL_COUPLING,
    USUAL_PAST_A_LINE,
    USUAL_WITHOUT_BUFFERS,
    usual_for_one_patch,
)
from patchsweep.errors import InputError, log, option, quoted
from patchsweep.inputs.velocity import needs_a_period
from patchsweep.progress import duration, note
from patchsweep.studies.in_place import InPlaceStudy
from patchsweep.studies.materials import Material
from patchsweep.studies.models import ModelStudy
from patchsweep.studies.periods import Periods
from patchsweep.studies.samples import SampleStudy
from patchsweep.studies.settings import Given, NamedMedium, Settings
from patchsweep.studies.study import TabulatedStudy

MAX_CASES = 2_000_000
MAX_MEDIA = 200

KINDS: tuple[type[TabulatedStudy], ...] = (Periods, Material, SampleStudy, InPlaceStudy, ModelStudy)
_LARGE_BYTES = 10**8
_BYTES_WRITTEN_IN_A_SECOND = 3 * 10**7


def _of_sample(medium: NamedMedium, settings: Settings) -> list[TabulatedStudy]:
    study = SampleStudy.of(medium, settings)
    return [study, InPlaceStudy.beside(study, settings)] if settings.patches else [study]


#: The studies of each medium, by its heading in a sweep file.
HEADINGS: dict[str, Callable[[NamedMedium, Settings], Sequence[TabulatedStudy]]] = {
    "materials": Material.of,
    "samples": _of_sample,
    "models": ModelStudy.of,
}


@dataclass(frozen=True)
class Sweep:
    settings: dict[str, str]
    studies: tuple[TabulatedStudy, ...]
    #: The ensembles that are run, also where the settings leave them to the defaults.
    ensembles: str

    def __len__(self) -> int:
        return sum(map(len, self.studies))

    def media(self, folder: Path | None = None) -> dict[str, dict[str, Any]]:
        """Describe the media by heading and name. Given a folder, long data is written there."""
        media: dict[str, dict[str, Any]] = {}
        for index, study in enumerate(self.studies):
            for heading, entry in study.entry(folder and folder / f"medium-{index}").items():
                media.setdefault(heading, {}).update(entry)
        return media


def resolve(settings: Settings, media: Mapping[str, Sequence[NamedMedium]]) -> Sweep:
    """Make the studies. If there are `media`, by heading, periods are run only if K is given."""
    has_periods = "K" in settings.given or not any(media.values())
    _check_subjects(settings, {*filter(media.get, media), *["periods"] * has_periods})
    _settle_for_samples(settings, media.get("samples", ()))
    texts = settings.texts(has_periods)
    studies = (*(Periods.of(settings) if has_periods else ()), *_of_media(settings, media))
    schemes = (scheme for study in studies for scheme in study.grid.setups)
    sweep = Sweep(texts, studies, ",".join(sorted({ensemble for _, ensemble in schemes})))
    _check_size(sweep, settings)
    return sweep


def _check_subjects(settings: Settings, present: set[str]) -> None:
    """Refuse a setting that has nothing to act on, given the headings that the sweep has."""
    with_sample, with_model = (f"give one with {option(x)}" for x in ("sample", "model"))
    needs = {
        "placements": ({"samples"}, f"only a sample has placements; {with_sample}"),
        "patches": (
            {"samples", "models"},
            f"only a sample has patches in place; {with_sample}, or a model with {option('model')}",
        ),
        "time": ({"models"}, f"only a model is run for a given time; {with_model}"),
        "ensemble": ({"periods", "materials", "samples"}, "a model has no ensemble; leave it out"),
    }
    if not settings.is_periodic:
        needs["boundary"] = {"samples"}, f"only a sample has walls; {with_sample}"
    for key, (subjects, why) in needs.items():
        if key in settings.given and subjects.isdisjoint(present):
            raise InputError(f"{settings[key].source}: {why}")
    if settings.velocities and "samples" in present:
        raise needs_a_period(settings["velocity"].source, "sample")
    if settings.velocities and present == {"models"}:
        raise InputError(f"{settings['velocity'].source}: write a model's velocity in its rate")
    if "cutoff" in settings.given and not settings.patches:
        raise InputError(
            f"{settings['cutoff'].source}: only patches in place have a cutoff; give their counts "
            f"with {option('patches')}"
        )


def _settle_for_samples(settings: Settings, samples: Sequence[NamedMedium]) -> None:
    """Choose the coupling that suits the samples, if the user names none."""
    if "coupling" in settings.given or not samples:
        return
    media = [medium.sample for medium in samples]
    is_in_place = settings.patches and not all(medium.is_line for medium in media)
    usual = usual_for_one_patch(*media) if settings.is_periodic else USUAL_WITHOUT_BUFFERS
    usual = USUAL_PAST_A_LINE if is_in_place else usual
    if usual != USUAL_COUPLING:
        settings.given["coupling"] = Given(usual, option("coupling"))


def _of_media(
    settings: Settings, media: Mapping[str, Sequence[NamedMedium]]
) -> Iterator[TabulatedStudy]:
    for heading, studies_of in HEADINGS.items():
        # An option's medium comes after a file's, and so replaces one of the same name.
        named = {medium.name: medium for medium in media.get(heading, ())}
        if len(named) > MAX_MEDIA:
            raise InputError(f"the sweep is past the limit of {MAX_MEDIA} {heading}; split it")
        for name, medium in sorted(named.items()):
            if not name.strip():
                raise InputError(f"{medium.source}: it needs a name; write one before the =")
            yield from studies_of(medium, settings)


def check_count(cases: int) -> None:
    if cases > MAX_CASES:
        raise InputError(
            f"the grid has {cases:,} cases, past the limit of {MAX_CASES:,}; "
            "narrow K, n or b, or split the sweep"
        )


def _check_size(sweep: Sweep, settings: Settings) -> None:
    check_count(len(sweep))
    widest = settings.widths[-1] // 2
    if not any(study.size().rows for study in sweep.studies):
        cause = (
            "b = ideal needs K to divide n - b, and every K is larger than n; raise n"
            if settings.b == "ideal"
            else f"b must be less than n; choose b below {widest}, or raise n"
        )
        raise InputError(f"{settings['b'].source}: the grid has no case, since {cause}")
    for name in dict.fromkeys(s.subject.get("material") for s in sweep.studies if not len(s)):
        subject = "every K" if name is None else f"material {quoted(name)}"
        log.warning(f"{subject} is left out: no patch up to n = {widest} is ideal")
    grid = sweep.studies[0].grid
    for kind in settings.couplings:
        if not any(grid.buffers(kind, width) for width in grid.widths):
            log.warning(f"{kind.coupling} coupling is left out: it needs an odd width, and b < n")


def check_room(sweep: Sweep, results: Path | None, cache: Path | None) -> None:
    """Refuse a sweep that the disk cannot hold, and say how large a big one will be.

    The results' folder also holds the records while the tables are written from them.
    """
    rows, tables, records = map(sum, zip(*(study.size() for study in sweep.studies), strict=True))
    if tables + records < _LARGE_BYTES:
        return
    needs: dict[int, tuple[Path, int]] = {}
    for folder, need in ((results, tables + records), (cache, records)):
        with suppress(OSError):
            if folder is not None:
                nearest = next(p for p in (folder, *folder.absolute().parents) if p.exists())
                place, before = needs.get(nearest.stat().st_dev, (nearest, 0))
                needs[nearest.stat().st_dev] = place, before + need
    for place, need in needs.values():
        if need > (free := shutil.disk_usage(place).free):
            raise InputError(
                f"the sweep has {rows:,} rows and needs about {_amount(need)}, but the disk of "
                f"{place} has {_amount(free)} free; narrow K, n or b, or choose {option('out')} "
                f"and {option('cache')} on a larger disk"
            )
    note(
        f"The tables will have {rows:,} rows, take about {_amount(tables)} of disk, and "
        f"roughly {duration(tables / _BYTES_WRITTEN_IN_A_SECOND)} to write."
        + (f" The cache holds about {_amount(records)} more." if cache is not None else "")
    )


def _amount(size: int) -> str:
    """Write a number of bytes in MB or GB.

    >>> _amount(123_456_789), _amount(450 * 10**9)
    ('123 MB', '450.0 GB')
    """
    return f"{size / 10**6:,.0f} MB" if size < 10**9 else f"{size / 10**9:,.1f} GB"
