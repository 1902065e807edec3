"""The solvers of a sweep over a user's model: of its whole lattice, and of its patches."""

from __future__ import annotations

from base64 import b64decode, b64encode
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from hashlib import sha256
from pathlib import Path
from uuid import UUID, uuid4

import numpy as np

from patchsweep.couplings.edge.geometry import EdgeCoupled
from patchsweep.errors import InputError, RunError
from patchsweep.lattice.arrays import Floats, one_thread
from patchsweep.models import growth, newton
from patchsweep.models.equations import Diverged, Equations
from patchsweep.models.file import ModelFile, users_frames
from patchsweep.models.linear import Linearised
from patchsweep.models.microscale import Microscale
from patchsweep.models.placing import Placing, Row
from patchsweep.models.trajectory import Trajectory
from patchsweep.studies.grid import Layout
from patchsweep.studies.revisions import REVISIONS
from patchsweep.sweep.study import Case, Record, Solver, Study, Unit

#: The shares of a run at which it is compared: even ones, and early ones that are spaced by ratio.
FRAMES = np.r_[0, 2.0 ** np.arange(-12, -4), np.arange(1, 21) / 20]
RECORD_BYTES = 200
#: Unsuited patches have quick waves that hardly decay. They would keep BDF's steps short.
_METHOD, _TOLERANCE = "Radau", 1e-6
#: Patches have blown up once their |u| is this many times the lattice's largest.
_BLOWN_UP = 1000


@dataclass(frozen=True)
class Task:
    """A model, and what is asked of it: a run up to `time`, or else its steady state."""

    #: A model that has no file is sent as it is.
    source: ModelFile | Microscale
    fingerprint: str
    time: float | None
    #: Tells this sweep from others in the same workers, so that each runs the file afresh.
    token: UUID = field(default_factory=uuid4)

    @property
    def key(self) -> str:
        text = self.source.digest if isinstance(self.source, ModelFile) else ""
        digest = sha256(repr((text, self.fingerprint, self.time)).encode()).hexdigest()
        return f"models-{REVISIONS['models']}/{digest[:32]}"

    @property
    def times(self) -> Floats | None:
        return None if self.time is None else self.time * FRAMES

    def cost(self, placing: Placing) -> int:
        each = 5 * len(placing.rows) * len(placing.rows)
        return (60_000 + each * placing.size) * (1 if self.time is None else 8)

    def solved(self, equations: Equations, ceiling: float = np.inf) -> Floats:
        """Return a row for each time, or the one row of the steady state."""
        if self.times is None:
            return newton.steady_state(equations, equations.start, 0)
        from patchsweep.models.stiff import integrate  # SciPy's integrators are slow to load.

        return integrate(
            equations, equations.start, self.times.tolist(), _METHOD, _TOLERANCE, ceiling=ceiling
        )


def fingerprint_of(model: Microscale) -> str:
    """Describe a model by its lattice, and by its start and rates on a few patches, to six digits.

    This tells apart files of the same text that read other data, or that draw random numbers.
    """
    rows = [Row(axis, EdgeCoupled(12), 48 // model.dimensions**2, 1) for axis in model.axes]
    rows = [Row(x.axis, x.geometry, min(x.patches, x.most_patches), 1) for x in rows]
    rows = [Row.whole(x.axis) if x.patches < 2 else x for x in rows]
    equations = Equations(model, Placing(tuple(rows), model.fields))
    u = equations.filled(0, equations.start)
    ripple = 1 + np.sin(np.arange(u.size)).reshape(u.shape) / 2
    ripple = 0.1 * (equations.usual_sizes * ripple.T).T
    rippled = equations.rates(0, u + ripple)
    # A ripple's diffusion hides sources and reactions, which a level u shows, down to rounding.
    level = equations.rates(0, (0.5 * equations.usual_sizes * np.ones(u.T.shape)).T)
    found = u, rippled, np.where(abs(level) > 1e-12 * abs(rippled).max(), level, 0)
    sums = (abs(np.nan_to_num(x.ravel())) @ np.linspace(1, 2, x.size) for x in found)
    return f"{[tuple(axis) for axis in model.axes]} {' '.join(f'{x:.5e}' for x in sums)}"


@lru_cache(1)  # A worker is sent the task again with each batch.
def _model_of(task: Task) -> Microscale:
    if isinstance(task.source, Microscale):
        return task.source
    if fingerprint_of(model := task.source.load()) != task.fingerprint:
        raise RunError(
            "the file gives another model each time that it is run; seed any random numbers, and "
            "let every worker see the same modules and data"
        )
    return model


@contextmanager
def _solving() -> Iterator[None]:
    """Solve on one thread. The record of a failure is one line, so it names the user's last."""
    try:
        with one_thread():
            yield
    except (InputError, RunError):
        raise
    except Exception as error:
        for frame in users_frames(error)[:1]:
            place = f"line {frame.lineno} of {Path(frame.filename).name}"
            raise RunError(f"{place} raised {type(error).__name__}: {error}") from error
        raise


@dataclass(frozen=True)
class WholeLattice(Solver, Study):
    """The one case that all of a model's patches are compared with."""

    task: Task
    placing: Placing

    @property
    def key(self) -> str:
        return f"{self.task.key}-lattice"

    @property
    def solver(self) -> Solver:
        return self

    def __len__(self) -> int:
        return 1

    def tag(self, group: int) -> tuple[int, int]:
        return 0, 0

    def cost(self, unit: Unit) -> int:
        return self.task.cost(self.placing)

    def size(self, unit: Unit) -> int:
        return 11 * self.placing.size * (1 if self.task.time is None else len(FRAMES))

    def name(self, case: Case) -> Record:
        return {}

    def prepare(self, unit: Unit) -> Callable[[int], Record]:
        with _solving():
            u = self.task.solved(Equations(_model_of(self.task), self.placing))
        return lambda member: {"u": b64encode(u.astype("<f8").tobytes()).decode()}

    def trajectory(self, record: Record) -> Trajectory:
        u = np.frombuffer(b64decode(record["u"]), "<f8")
        return Trajectory.of(self.placing, self.task.times, u)

    def units(self) -> Iterator[Unit]:
        yield Unit(0, (0,))

    def locate(self, record: Record) -> Case:
        return 0, 0

    def family(self, group: int) -> Hashable:
        return 0

    def describe(self, units: Sequence[Unit]) -> str:
        return str(self.placing)


@dataclass(eq=False)
class OnPatches(Solver):
    """A case is a patch, a count of them along each axis and a cutoff, packed into its member."""

    task: Task
    whole: Placing
    #: The lattice's solution, which the sweep supplies before any case is solved.
    lattice: Trajectory | None = None

    @property
    def key(self) -> str:
        return self.task.key

    def tag(self, group: int) -> tuple[int, int]:
        return 0, 0

    def placing(self, member: int) -> Placing:
        (geometry, _), patches, cutoff = Layout.of(member)
        rows = (Row(row.axis, geometry, patches, cutoff) for row in self.whole.rows)
        return Placing(tuple(rows), self.whole.fields)

    def cost(self, unit: Unit) -> int:
        return sum(self.task.cost(self.placing(member)) for member in unit.members)

    def size(self, unit: Unit) -> int:
        return RECORD_BYTES * len(unit.members)

    def name(self, case: Case) -> dict[str, object]:
        return Layout.of(case[1]).fields

    def prepare(self, unit: Unit) -> Callable[[int], Record]:
        def solve(member: int) -> Record:
            with _solving():
                return self.name((unit.group, member)) | self._measure(self.placing(member))

        return solve

    def _measure(self, placing: Placing) -> dict[str, object]:
        task, lattice = self.task, self.lattice
        assert lattice is not None
        equations = Equations(_model_of(task), placing)
        stable = growth.is_stable(equations, Linearised(equations, equations.first_local_jacobian))
        try:
            rows = task.solved(equations, _BLOWN_UP * (abs(lattice.u).max() or 1))
            error = Trajectory.of(placing, task.times, rows).error_against(lattice)
        except Diverged:  # The lattice could be followed, so in a run the patches are at fault.
            stable, error = stable if task.time is None else False, None
        # A record that has the key "error" is that of a failure.
        return {
            "share": placing.share,
            "time": task.time,
            "stable": stable,
            "solution_error": error,
        }
