"""The study of a medium's blocks: the tensor and the porosity of the patch in each.

A case is a run of consecutive blocks, whose patches are solved together. Its group is its number.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from hashlib import sha256
from math import prod
from pickle import PicklingError
from tempfile import TemporaryFile

import orjson

from patchsweep.errors import InputError, RunError, option, options
from patchsweep.lattice.arrays import one_thread
from patchsweep.lattice.medium import Medium
from patchsweep.lattice.stacked import MOST_SIDE
from patchsweep.problems.blocks import Blocks, measured_patches
from patchsweep.problems.layout import BlockLayout
from patchsweep.studies.revisions import REVISIONS
from patchsweep.sweep.ledger import Ledger
from patchsweep.sweep.runner import Resources, solve_sweep
from patchsweep.sweep.study import Case, Record, Solver, Study, Unit

#: A case holds about this many cells, and at most this many patches. Caches depend on both.
_CELLS_IN_A_CASE, _MOST_PATCHES = 2**15, 256


@dataclass(frozen=True)
class BlockTensors(Solver):
    medium: Medium
    layout: BlockLayout
    is_periodic: bool

    @cached_property
    def key(self) -> str:
        layout = self.layout
        described = self.medium.identity, layout.counts, layout.sides, layout.stagger
        digest = sha256(repr((*described, self.is_periodic)).encode()).hexdigest()
        return f"blocks-{REVISIONS['blocks']}/{digest[:32]}"

    @cached_property
    def run_length(self) -> int:
        return min(_CELLS_IN_A_CASE // prod(self.layout.sides) or 1, _MOST_PATCHES)

    def numbers(self, group: int) -> range:
        return range(len(self.layout))[group * self.run_length :][: self.run_length]

    def tag(self, group: int) -> tuple[int, int]:
        return group, 0

    def cost(self, unit: Unit) -> int:
        sides = self.layout.sides
        is_quick = len(sides) == 1 or (self.is_periodic and max(sides) <= MOST_SIDE)
        each = 100 + prod(sides) * (len(sides) - 1) if is_quick else 3000 + 3 * prod(sides)
        return each * len(self.numbers(unit.group))

    def size(self, unit: Unit) -> int:
        return 25 * (len(self.layout.sides) + 1) ** 2 * len(self.numbers(unit.group))

    def name(self, case: Case) -> dict[str, object]:
        return {"run": case[0]}

    def prepare(self, unit: Unit) -> Callable[[int], Record]:
        numbers = self.numbers(unit.group)
        with one_thread():
            found = measured_patches(self.medium, self.layout, numbers, self.is_periodic)
        return lambda member: self.name((unit.group, member)) | found


@dataclass(frozen=True)
class BlockStudy(Study):
    tensors: BlockTensors

    @property
    def solver(self) -> BlockTensors:
        return self.tensors

    def __len__(self) -> int:
        return -(-len(self.tensors.layout) // self.tensors.run_length)

    def units(self) -> Iterator[Unit]:
        return (Unit(group, (0,)) for group in range(len(self)))

    def locate(self, record: Record) -> Case | None:
        return record["run"], 0

    def family(self, group: int) -> Hashable:
        return 0

    def describe(self, units: Sequence[Unit]) -> str:
        return str(self.tensors.layout)

    def blocks(self, ledger: Ledger) -> Blocks:
        """Gather the records. A case that failed is tried again here, to raise its own error."""
        solver = self.tensors
        for (group, _), cause in sorted(ledger.failures.items())[:1]:
            if not cause.startswith(("RunError", "MemoryError", "its worker died")):
                solver.prepare(Unit(group, (0,)))
            raise RunError(f"a patch could not be solved: {cause.removeprefix('RunError: ')}")
        records = list(map(orjson.loads, ledger.records()))
        return Blocks.gathered(solver.layout, solver.is_periodic, records)


def measure_blocks(
    medium: Medium, resources: Resources, layouts: Sequence[BlockLayout], is_periodic: bool
) -> list[Blocks]:
    """Solve the patches of some layouts, or take them from the cache if the medium has a key."""
    if medium.identity is None:
        resources = replace(resources, cache=None)
    studies = [BlockStudy(BlockTensors(medium, layout, is_periodic)) for layout in layouts]
    with TemporaryFile() as spool:
        try:
            ledgers, _ = solve_sweep(studies, resources, spool, announced="the patches")
        except PicklingError as error:
            raise InputError(
                "the medium's function holds something that cannot be sent to a worker; give "
                f"{options(jobs=1)}, and no {option('dask')}"
            ) from error
        return [study.blocks(ledger) for study, ledger in zip(studies, ledgers, strict=True)]
