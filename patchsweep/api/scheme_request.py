"""What a user asks of `spectrum` and `simulate`, and the scheme and the run that it describes."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from flint import fmpq

from patchsweep.api.keywords import optional_real, patch_sizes, real, whole
from patchsweep.by_axis import by_axis, for_each_axis, from_table, whole_number
from patchsweep.couplings import USUAL_COUPLING, USUAL_PAST_A_LINE, choose_ensemble, choose_geometry
from patchsweep.errors import InputError, option, options, quoted
from patchsweep.inputs.medium import read_period, read_sample, read_state
from patchsweep.inputs.numbers import check_float_range
from patchsweep.inputs.reading import Reading, Values, Velocity
from patchsweep.inputs.velocity import check_carried, parse_velocity
from patchsweep.lattice.medium import Medium, check_no_solids
from patchsweep.numeric.job import SHAPES, Initial, Schedule
from patchsweep.patches.scheme import Scheme
from patchsweep.series.power import to_float


@dataclass(frozen=True, kw_only=True)
class SchemeRequest:
    """A medium and its patches, in the keywords of `solve_spectrum` and as yet unchecked."""

    kappa: "Values | None"
    sample: "Values | None"
    reading: Reading
    n: int | None
    b: int | None
    width: int | None
    coupling: str | None
    ensemble: str | None
    patches: int | str | Sequence[int]
    spacing: int | str | Sequence[int]
    cutoff: int | str
    gamma: float
    wave: bool
    velocity: Velocity
    no_lattice: bool

    @property
    def has_lattice(self) -> bool:
        return not _flag(self.no_lattice, "no_lattice")

    def scheme(self, is_run_in_time: bool = False) -> Scheme:
        """Check the options, read the medium, and lay out the patches on it."""
        sizes, wave = patch_sizes(self.n, self.b, self.width), _flag(self.wave, "wave")
        patches, spacing = _counts(self.patches, "patches"), _counts(self.spacing, "spacing")
        cutoff, gamma = _cutoff(self.cutoff), real(self.gamma, "gamma")
        velocity = parse_velocity(self.velocity)
        medium = self._medium(velocity, is_run_in_time)
        usual = USUAL_COUPLING if medium.repeats or medium.is_line else USUAL_PAST_A_LINE
        if self.coupling is None and usual == USUAL_COUPLING and not medium.repeats:
            _check_buffers_are_meant(*sizes)
        geometry = choose_geometry(usual if self.coupling is None else self.coupling, *sizes)
        ensemble = choose_ensemble(type(geometry), self.ensemble, has_period=medium.repeats)
        patches = for_each_axis(patches, medium.dimensions, option("patches"))
        spacing = for_each_axis(spacing, medium.dimensions, option("spacing"))
        return Scheme(
            medium, geometry, patches, spacing, ensemble, cutoff, gamma, wave, to_float(velocity)
        )

    def _medium(self, velocity: fmpq, is_run_in_time: bool) -> Medium:
        kappa, sample = self.kappa, self.sample
        if kappa is not None and sample is None:
            medium = read_period(kappa, self.reading)
        elif sample is not None and kappa is None:
            medium = read_sample(sample, self.reading)
        else:
            raise InputError(
                f"give one medium: {option('kappa')} for one period of it, or {option('sample')} "
                f"for a stretch that need not repeat{'' if kappa is None else ', but not both'}"
            )
        check_carried(velocity, medium)
        check_float_range(medium, option("kappa"))
        check_no_solids(
            medium, option("sample" if kappa is None else "kappa"), "a spectrum or a run"
        )
        if medium.repeats and medium.dimensions == 3:
            raise InputError(
                f"{option('kappa')}: a volume is run only as a sample; give the whole domain as "
                f"{option('sample')}, or find its tensor with `patchsweep closure`"
            )
        if medium.repeats and not medium.is_line and is_run_in_time:
            raise InputError(
                f"{option('kappa')}: a period is run in time only on a line, and this is a field; "
                f"give the whole domain as {option('sample')}, or see its modes with `patchsweep "
                "spectrum`"
            )
        return medium


@dataclass(frozen=True)
class RunRequest:
    """What a simulation adds to that: its times and its initial state, as yet unchecked."""

    time: float
    initial: Values
    initial_column: str | int | None
    frames: int
    lagged: float | None

    def schedule(self) -> Schedule:
        lag = optional_real(self.lagged, "lagged")
        return Schedule(real(self.time, "time"), whole(self.frames, "frames"), lag)

    def initial_state(self, dimensions: int) -> Initial:
        given, column = self.initial, self.initial_column
        name = os.fspath(given) if isinstance(given, str | os.PathLike) else None
        is_shape = isinstance(given, str) and given in SHAPES
        if name is not None and not is_shape:
            if not os.path.exists(name):  # noqa: PTH110 (pathlib's raises on a very long name)
                raise InputError(
                    f"{option('initial')}: there is no file {quoted(name, 200)}; check the path, "
                    f"or choose one of {', '.join(SHAPES)}"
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
                f"{option('initial')}: {quoted(given)} is not an initial state; give a name, a "
                "path or values"
            )
        from patchsweep.inputs.values.objects import as_array

        values = as_array(given, option("initial"))
        checked = [real(value, "initial") for value in values.ravel().tolist()]
        return Initial("the list", np.reshape(checked, values.shape if dimensions > 1 else -1))


def listed_ranks(given: int | str | None, scheme: Scheme) -> int | None:
    """Check how many eigenvalues are asked for. A period lists all its modes in any case."""
    if given is None:
        return None
    if isinstance(given, str) and given.strip().lower() == "all":
        return scheme.patch_count
    if scheme.medium.repeats:
        raise InputError(f"{option('ranks')} is for a sample; a period lists every mode")
    count = int(given) if isinstance(given, str) and given.strip().isdecimal() else given
    if isinstance(count, str) or (count := whole(count, "ranks")) < 2:
        raise InputError(
            f"{option('ranks')}: give a whole number from 2, or all, not {quoted(given)}"
        )
    return count


def _check_buffers_are_meant(n: int | None, b: int | None, width: int | None) -> None:
    """On a sample, meet a size that has no b with the coupling that follows a trend."""
    if b is None and (n is not None or width is not None):
        raise InputError(
            f"choose how the patches are coupled: on a sample {options(coupling='conservative')} "
            f"is the one that follows a trend. For the paper's buffers, give {option('b')}"
        )


def _flag(given: object, keyword: str) -> bool:
    if given not in (True, False):
        raise InputError(f"{option(keyword)}: {quoted(given)} is not True or False")
    return bool(given)


def _counts(given: object, keyword: str) -> tuple[int, ...]:
    if given is None:
        raise InputError(f"{option(keyword)} is missing; give a whole number")
    # A comma before three digits that start with 0 marks thousands, and not a pair.
    if isinstance(given, str) and re.fullmatch(r"\d+(,0\d\d)+", given):
        raise InputError(
            f"{option(keyword)}: {quoted(given)} is not a whole number; give one such as 1000, or "
            "one for each axis such as 5,3"
        )
    return by_axis(given, whole_number, option(keyword))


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
