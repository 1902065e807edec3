"""The study of patches in place: the error of their solution on a sample, beside its lattice.

A case is a patch, a count of patches and a cutoff, which are packed into its member. The count
is along the longest side. Its group is the number of points in its domain, so that the cases which
share a lattice are solved together.
"""

from __future__ import annotations

import sys
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from math import prod
from typing import TYPE_CHECKING, Self

from patchsweep.errors import InputError, RunError, counted, log, option, options, quoted
from patchsweep.inputs.boxes import crop_that_fits
from patchsweep.lattice.medium import Medium, check_equal_cells
from patchsweep.progress import progress
from patchsweep.report.folder import table_mark
from patchsweep.report.sweep import summary
from patchsweep.report.sweep.saved import Saved
from patchsweep.standards import TRIAL_FRAMES
from patchsweep.studies.grid import Grid, Layout, patch_of
from patchsweep.studies.revisions import REVISIONS
from patchsweep.studies.samples import SampleStudy
from patchsweep.studies.settings import Settings
from patchsweep.studies.study import Size, TabulatedStudy, Writer
from patchsweep.sweep.ledger import Ledger
from patchsweep.sweep.study import Case, Record, Solver, Unit

if TYPE_CHECKING:  # These load scipy, which other studies do without.
    from patchsweep.numeric.trial import SolvedDomain
    from patchsweep.patches.layout import PerAxis
    from patchsweep.patches.scheme import Scheme

IN_PLACE_COLUMNS = (
    "sample,coupling,n,b,width,ensemble,patches,spacing,cutoff,share,time,stable,rate_error,"
    "solution_error,mass_error"
)
MAX_CASES = 100_000
_SOLVER = "in-place"
_RECORD_BYTES = 300


@dataclass(frozen=True, eq=False)
class InPlaceSolver(Solver):
    sample: Medium
    digest: str
    #: The domain that was last used, by its lengths. Its lattice serves the batches that follow.
    _latest: dict[PerAxis, SolvedDomain] = field(default_factory=dict)

    @property
    def key(self) -> str:
        return f"{_SOLVER}-{REVISIONS[_SOLVER]}/{self.digest[:32]}"

    def tag(self, group: int) -> tuple[int, int]:
        return group, 0

    def cost(self, unit: Unit) -> int:
        def each(layout: Layout) -> int:
            geometry, ensemble = layout.patch
            patches, _ = self.arranged(layout.patches)
            points = prod(patches) * geometry.points(ensemble, 1, len(patches))
            # Without a theorem, a verdict on stability may need every eigenvalue.
            verdict = 0 if geometry.is_always_stable else min(points, 1500) ** 3 // 3000
            return 100_000 + 50 * points + verdict

        lattice = 100_000 + 40 * unit.group * self.sample.dimensions**2
        return lattice + sum(each(Layout.of(member)) for member in unit.members)

    def size(self, unit: Unit) -> int:
        return _RECORD_BYTES * len(unit.members)

    def name(self, case: Case) -> dict[str, object]:
        return Layout.of(case[1]).fields

    def prepare(self, unit: Unit) -> Callable[[int], Record]:
        from patchsweep.lattice.arrays import one_thread

        domain = self.domain(Layout.of(unit.members[0]).patches)
        with one_thread():
            _ = domain.waves

        def solve(member: int) -> Record:
            with one_thread():
                return self.name((unit.group, member)) | self._measure(Layout.of(member))

        return solve

    def arranged(self, count: int) -> tuple[PerAxis, int]:
        """Return the patches along each axis, and the most spacing that this count allows."""
        shape = self.sample.shape
        spacing, longest = max(max(shape) // count, 1), shape.index(max(shape))
        counts = (count if axis == longest else side // spacing for axis, side in enumerate(shape))
        return tuple(counts), spacing

    def domain(self, count: int) -> SolvedDomain:
        from patchsweep.numeric.trial import SolvedDomain

        patches, spacing = self.arranged(count)
        lengths = tuple(P * spacing for P in patches)
        if (domain := self._latest.get(lengths)) is None:
            self._latest.clear()
            domain = SolvedDomain(self.sample.part([0] * len(lengths), lengths))
            self._latest[lengths] = domain
        return domain

    def scheme(self, layout: Layout) -> Scheme:
        from patchsweep.patches.scheme import Scheme

        (geometry, ensemble), (patches, spacing) = layout.patch, self.arranged(layout.patches)
        medium, spacings = self.domain(layout.patches).medium, (spacing,) * len(patches)
        return Scheme(medium, geometry, patches, spacings, ensemble, layout.cutoff)

    def misfit(self, layout: Layout) -> str | None:
        """Say why a case cannot be laid out on the sample, if it cannot."""
        from patchsweep.patches.scheme import runs_in_place

        geometry, (patches, spacing) = layout.patch.geometry, self.arranged(layout.patches)
        count, needed = options(patches=layout.patches), geometry.stencil(layout.cutoff)
        if not runs_in_place(type(geometry), self.sample):
            return f"past a line only {options(coupling='conservative')} can be run in place"
        if geometry.width >= spacing:
            return f"{count} leaves a spacing of {spacing}, too close for width {geometry.width}"
        if needed > min(patches):
            return (
                f"{options(cutoff=layout.cutoff)} needs {needed:,} patches along each axis, and "
                f"{count} gives only {min(patches):,}"
            )
        return None

    def _measure(self, layout: Layout) -> dict[str, object]:
        from patchsweep.numeric.spectrum.in_place import of_patches
        from patchsweep.numeric.trial import Errors, Start

        domain, scheme = self.domain(layout.patches), self.scheme(layout)
        ranks = min(len(domain.slowest), scheme.patch_count)
        spectrum, errors = of_patches(scheme, ranks), None
        rate_error = abs(spectrum.slow[1:ranks] / domain.slowest[1:ranks] - 1).max()
        # As `simulate` does, follow no scheme that would grow by more than a factor e.
        if spectrum.growth.max() * domain.time <= 1:
            try:
                errors = domain.errors(scheme, Start("sine"))
            except RunError:
                if spectrum.is_stable:
                    raise
        return {
            "spacing": scheme.spacing[0],
            "share": scheme.share,
            "time": domain.time,
            "stable": spectrum.is_stable,
            "rate_error": float(rate_error),
            **{f"{name}_error": getattr(errors, name, None) for name in Errors._fields},
        }


@dataclass(frozen=True, eq=False)
class InPlaceStudy(TabulatedStudy):
    name: str
    grid: Grid
    in_place: InPlaceSolver
    #: The members of each group.
    cases: Mapping[int, frozenset[int]]

    tables = table_mark("in_place.csv", IN_PLACE_COLUMNS)

    @classmethod
    def beside(cls, placed: SampleStudy, settings: Settings) -> Self:
        """Put the patches of a sample's study in place, at each count and cutoff that fits."""
        solver = InPlaceSolver(placed.sample.medium, placed.sample.medium.digest)
        grid, source = placed.grid, f"sample {quoted(placed.name)}"
        check_equal_cells(solver.sample, source, "patches in place")
        if (total := len(grid) * len(settings.patches) * len(settings.cutoffs)) > MAX_CASES:
            raise InputError(
                f"{source} has {total:,} cases in place, past the limit of {MAX_CASES:,}; narrow "
                f"the widths, b or {option('patches')}, or split the sweep"
            )
        patches = [patch_of(code) for width in grid.widths for code in grid.codes(width)]
        cases: dict[int, set[int]] = defaultdict(set)
        misfits = []
        with progress("Laying out the patches"):
            for count, patch, cutoff in product(settings.patches, patches, settings.cutoffs):
                if misfit := solver.misfit(layout := Layout(patch, count, cutoff)):
                    misfits.append(misfit)
                    continue
                scheme = solver.scheme(layout)
                _check_limits(scheme, is_first=scheme.length not in cases)
                cases[scheme.length].add(layout.member)
        if misfits and not cases:
            raise InputError(f"{source}: no case fits in place, since {misfits[0]}")
        if misfits:
            log.warning(
                f"{source}: in_place.csv leaves out {counted(len(misfits), 'case')}; in the first, "
                f"{misfits[0]}"
            )
        return cls(placed.name, grid, solver, {g: frozenset(m) for g, m in cases.items()})

    @property
    def solver(self) -> InPlaceSolver:
        return self.in_place

    @property
    def solver_name(self) -> str:
        return _SOLVER

    @property
    def subject(self) -> Mapping[str, str]:
        return {"sample": self.name}

    def __len__(self) -> int:
        return sum(map(len, self.cases.values()))

    def units(self) -> Iterator[Unit]:
        for group in sorted(self.cases, reverse=True):
            yield Unit(group, tuple(sorted(self.cases[group])))

    def locate(self, record: Record) -> Case | None:
        member = Layout.named(record).member
        return next(((g, member) for g, members in self.cases.items() if member in members), None)

    def family(self, group: int) -> Hashable:
        return group

    def describe(self, units: Sequence[Unit]) -> str:
        return f"sample {quoted(self.name)} in place: {Layout.described(units[0].members)}"

    def size(self) -> Size:
        return Size(len(self), 170 * len(self), _RECORD_BYTES * len(self))

    @classmethod
    def write_tables(cls, ledgers: Sequence[Ledger], writer: Writer) -> None:
        writer.records("in_place.csv", IN_PLACE_COLUMNS, ledgers, IN_PLACE_COLUMNS.split(",")[1:])

    def summary(self, saved: Saved) -> str:
        return summary.of_solutions(saved)


def _check_limits(scheme: Scheme, is_first: bool) -> None:
    """Refuse a case that is past a limit. The first of a domain has its medium checked too."""
    from patchsweep.numeric.job import Job, Schedule
    from patchsweep.numeric.limits import MAX_LATTICE, check_job, is_allowed, lattice_problems

    for problem in lattice_problems(scheme.lengths):
        crop = crop_that_fits(scheme.lengths, MAX_LATTICE[len(scheme.lengths)])
        raise InputError(
            f"{problem}; take a part of it with {options(crop=crop)}, or run the patches alone "
            "with `patchsweep simulate --no-lattice`"
        )
    # The time is not yet known, and the work of diffusion does not depend on it.
    job = Job(scheme, Schedule(sys.float_info.min, TRIAL_FRAMES), has_lattice=False)
    if is_first or not is_allowed(job):
        check_job(job)
