"""A sweep's settings, from defaults, a sweep file and options; each is checked as it is used."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from flint import fmpq

from patchsweep.by_axis import finite_number
from patchsweep.couplings import USUAL_COUPLING, choose_couplings, choose_ensemble
from patchsweep.errors import InputError, is_periodic_boundary, log, one_of, option, options, quoted
from patchsweep.inputs.ranges import format_range, parse_range, words_of
from patchsweep.inputs.reading import Reading, Values
from patchsweep.inputs.velocity import parse_velocities
from patchsweep.lattice.medium import Medium
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.exact_geometry import check_series
from patchsweep.patches.geometry import MAX_K, MAX_N, MAX_PATCHES, MAX_WIDTH, Geometry
from patchsweep.studies.grid import BUFFER_RULES, Grid

#: None stands for a default that depends on the rest of the sweep.
DEFAULTS = {
    "K": "2..12",
    "n": "2..12",
    "b": "all",
    "solver": "linearised",
    "ensemble": None,
    "coupling": USUAL_COUPLING,
    "width": None,
    "placements": None,
    "patches": None,
    "cutoff": "2",
    "velocity": "0",
    "boundary": "periodic",
    "time": None,
}


class Given(NamedTuple):
    """A value as the user gave it, and the option or key to name in a message."""

    value: object
    source: str


@dataclass(frozen=True, eq=False)
class NamedMedium:
    """A material, a sample or a model that is yet to be read. `folder` is its sweep file's."""

    name: str
    values: Values
    reading: Reading
    source: str
    folder: Path | None = None
    #: If a model's file is a copy, the path of the original.
    origin: str | None = None

    @cached_property
    def sample(self) -> Medium:
        """The values, read as a sample."""
        from patchsweep.inputs.medium import read_sample

        return read_sample(self.values, self.reading, self.source, self.folder, takes_boxes=True)


class Settings:
    def __init__(self, from_file: Mapping[str, Given], typed_values: Mapping[str, object]) -> None:
        typed = {k: Given(v, option(k)) for k, v in typed_values.items() if v is not None}
        sizes = {"n", "width"}
        for level in (from_file, typed):
            if sizes <= level.keys():
                raise InputError(
                    f"{level['width'].source}: n and width both give the size of a patch, as "
                    "W = 2n + 1; keep one"
                )
        overridden = sizes if sizes & typed.keys() else ()
        self.given = {k: v for k, v in from_file.items() if k not in overridden} | typed
        # An option may take buffers out of a file's sweep without contradicting the file's b.
        self._is_b_overridden = "coupling" in typed and "b" not in typed

    def __getitem__(self, key: str) -> Given:
        return self.given.get(key) or Given(DEFAULTS[key], option(key))

    @cached_property
    def K(self) -> tuple[int, ...]:
        return parse_range(*self["K"], 2, MAX_K)

    @cached_property
    def couplings(self) -> list[type[Geometry]]:
        return choose_couplings(*self["coupling"])

    @cached_property
    def widths(self) -> tuple[int, ...]:
        if "width" not in self.given:
            return tuple(2 * n + 1 for n in parse_range(*self["n"], 1, MAX_N))
        widths, source = parse_range(*self["width"], 3, MAX_WIDTH), self["width"].source
        usable = tuple(w for w in widths if any(kind.buffers(w) for kind in self.couplings))
        cause = "buffers need a centre point, and so an odd width"
        if not usable:
            raise InputError(
                f"{source}: {cause}; choose {widths[0] + 1}, or {options(coupling='edge')}"
            )
        if usable != widths:
            log.warning(f"{source}: {cause}; the even ones are left out")
        return usable

    @cached_property
    def b(self) -> tuple[int, ...] | str:
        value, source = self["b"]
        if isinstance(value, list) and len(value) == 1:
            value = value[0]
        b: tuple[int, ...] | str
        if isinstance(value, str) and value.strip().isalpha():
            b = one_of(value, source, BUFFER_RULES)
        else:
            b = parse_range(value, source, 0, MAX_N - 1, clip=True)
        if b == "all" or any(kind.has_buffers for kind in self.couplings):
            return b
        problem = f"{source}: {self.couplings[0].coupling} coupling has no buffers"
        if not self._is_b_overridden:
            raise InputError(
                f"{problem}; leave b out, or compare with {options(coupling='buffer,edge')}"
            )
        log.warning(f"{problem}, so this is not used")
        return "all"

    @cached_property
    def patches(self) -> tuple[int, ...]:
        """The counts of patches to run in place, which may be none."""
        return parse_range(*self["patches"], 2, MAX_PATCHES) if "patches" in self.given else ()

    @cached_property
    def cutoffs(self) -> tuple[int, ...]:
        return parse_range(*self["cutoff"], 1, MAX_PATCHES // 2)

    @cached_property
    def velocities(self) -> tuple[fmpq, ...]:
        """The velocities to solve for. A sweep that has none but 0 lists none."""
        velocities = parse_velocities(*self["velocity"])
        return velocities if any(velocities) else ()

    @property
    def is_periodic(self) -> bool:
        """Whether a sample and its patches are made periodic, or else held between walls."""
        return is_periodic_boundary(*self["boundary"])

    @cached_property
    def time(self) -> float | None:
        """How long the models run, or None for their steady states."""
        if "time" not in self.given:
            return None
        if (time := finite_number(*self["time"])) <= 0:
            raise InputError(f"{self['time'].source}: {time:g} is not a positive time")
        return time

    def model_grid(self) -> Grid:
        """Return the patches to try on a model, each of which is a single configuration."""
        if not self.patches:
            raise InputError(
                f"a model needs counts of patches; give some such as {options(patches=(9, 17, 33))}"
            )
        for kind in self.couplings:
            kind.of(3, kind.buffers(3)[0]).row_conditions()  # A coupling that has none refuses.
        return Grid(self.widths, self.b, tuple((kind, Ensemble.SINGLE) for kind in self.couplings))

    def period_grid(self) -> Grid:
        """Return the patches to try on a period, which the exact solvers must be able to take."""
        for kind in self.couplings:
            check_series(kind)
        return self._grid(has_period=True)

    def sample_grid(self) -> Grid:
        """Return the patches to lay on a sample."""
        grid = self._grid(has_period=False)
        if grid.b == "ideal":
            raise InputError(
                f"{self['b'].source}: ideal needs a period, and a sample has none; choose all, "
                "half or numbers"
            )
        return grid

    def _grid(self, has_period: bool) -> Grid:
        value, source = self["ensemble"]
        words: Iterable[str | None] = [None] if value is None else words_of(value) or [""]
        setups = [
            (kind, ensemble)
            for kind in self.couplings
            for ensemble in sorted(
                {choose_ensemble(kind.alone(), w, has_period, source) for w in words}
            )
        ]
        return Grid(self.widths, self.b, tuple(setups))

    def placements(self, usual: int | None) -> int | None:
        """Return how many placements to take, or None for all."""
        value, source = self["placements"]
        text = str(value).strip().lower()
        if value is None or text == "all":
            return usual if value is None else None
        if not (text.isdecimal() and len(text) < 19 and int(text)):
            raise InputError(f"{source}: {quoted(value)} is not a count; give 1 or more, or all")
        return int(text)

    def texts(self, has_periods: bool) -> dict[str, str]:
        """The settings, as a sweep file would give them."""
        sizes = {"width": format_range(self.widths)}
        if "width" not in self.given:
            sizes = {"n": format_range(width // 2 for width in self.widths)}
        texts = ({"K": format_range(self.K)} if has_periods else {}) | sizes
        texts["b"] = self.b if isinstance(self.b, str) else format_range(self.b) or str(MAX_N)
        texts["solver"] = self.solver
        if "ensemble" in self.given:
            value, source = self["ensemble"]
            chosen = {one_of(word, source, list(Ensemble)) for word in words_of(value)}
            texts["ensemble"] = ",".join(sorted(chosen))
        texts["coupling"] = ",".join(kind.coupling for kind in self.couplings)
        if "placements" in self.given:
            texts["placements"] = str(self.placements(None) or "all")
        if self.patches:
            texts |= {"patches": format_range(self.patches), "cutoff": format_range(self.cutoffs)}
        if self.velocities:
            texts["velocity"] = ",".join(map(str, self.velocities))
        if not self.is_periodic:
            texts["boundary"] = "fixed"
        if self.time is not None:
            texts["time"] = repr(self.time)
        return texts

    @property
    def solver(self) -> str:
        return one_of(*self["solver"], ("linearised", "symbolic"))
