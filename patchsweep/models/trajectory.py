"""The values that a run keeps, and their error against the whole lattice."""

from typing import Any, NamedTuple

import numpy as np

from patchsweep.errors import InputError
from patchsweep.lattice.arrays import Floats
from patchsweep.models.placing import Placing


class Trajectory(NamedTuple):
    placing: Placing
    #: None for a steady state.
    times: Floats | None
    #: As [time, field, patch z, patch y, patch x, z, y, x]. A steady state has one time.
    u: Floats

    @classmethod
    def of(cls, placing: Placing, times: Floats | None, rows: Floats) -> "Trajectory":
        return cls(placing, times, rows.reshape(-1, *placing.shape))

    @property
    def shown(self) -> tuple[int | slice, ...]:
        """The index that drops the axes of time and of fields, where a user expects none."""
        is_single = self.times is None, self.placing.fields == 1
        return tuple(0 if single else slice(None) for single in is_single)

    @property
    def names(self) -> list[str]:
        """What the fields are called in tables, files and figures."""
        fields = self.placing.fields
        return ["u"] if fields == 1 else [f"u{field}" for field in range(fields)]

    @property
    def cores(self) -> Floats:
        """U, the mean over the core of each patch."""
        rows = self.placing.rows
        in_cores: tuple[Any, ...] = ..., *(row.core for row in rows[::-1])
        return np.asarray(self.u[in_cores].mean(axis=tuple(range(-len(rows), 0))))

    def seen_by(self, other: "Trajectory") -> Floats:
        """Take the values of this whole lattice at the points and the times of another run."""
        own, rows = self.placing, other.placing.rows
        lattices = [
            [(x.axis.intervals, x.axis.size, x.axis.has_walls) for x in each]
            for each in (own.rows, rows)
        ]
        if not own.is_whole or lattices[0] != lattices[1] or own.fields != other.placing.fields:
            raise InputError(
                f"cannot compare with a run on {own}; give a run of the same model on_lattice()"
            )
        ours, theirs = self.times, other.times
        if ours is None or theirs is None:
            is_same = ours is theirs
        else:
            is_same = ours.shape == theirs.shape and np.allclose(ours, theirs, 1e-12, 0)
        if not is_same:
            raise InputError(
                "the two runs are not at the same times; compare two steady states, or call the "
                "lattice's integrate(run.t)"
            )
        index = own.spread(
            [row.inner - x.inner[0, 0] for row, x in zip(rows, own.rows, strict=True)]
        )
        at_points: tuple[Any, ...] = ..., *index[::-1]
        return np.asarray(own.as_grid(self.u)[at_points])

    def error_against(self, lattice: "Trajectory") -> float:
        difference = float(abs(self.u - lattice.seen_by(self)).max())
        return difference / (float(abs(lattice.u).max()) or 1)
