"""What a patch tells of its block: its effective tensor and its porosity."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from patchsweep.lattice.arrays import Floats
from patchsweep.lattice.medium import Medium
from patchsweep.lattice.stacked import can_be_stacked, stacked_tensors
from patchsweep.lattice.tensor import effective_tensor
from patchsweep.problems.box import Face
from patchsweep.problems.layout import BlockLayout

#: Off the diagonal, this much of a borrowed tensor is kept, so that it stays positive definite.
_DAMPED = 0.999
#: One block of many needs two digits fewer than a whole medium, which spares a sixth of the time.
_SLACK = 100


class Blocks(NamedTuple):
    layout: BlockLayout
    #: Whether each patch was made periodic, or else held between walls.
    is_periodic: bool
    #: As [z, y, x, axis, axis].
    tensors: Floats
    #: The share of each block's volume that conducts.
    porosity: Floats
    #: The arithmetic mean of the cells' diffusivity along each axis, as [z, y, x, axis].
    means: Floats

    @classmethod
    def gathered(
        cls, layout: BlockLayout, is_periodic: bool, runs: Sequence[Mapping[str, Any]]
    ) -> "Blocks":
        """Join what `measured_patches` found for consecutive runs of all the blocks."""
        arrays = (np.concatenate([run[key] for run in runs]) for key in ("D2", "porosity", "means"))
        by_block = (values.reshape(*layout.counts[::-1], *values.shape[1:]) for values in arrays)
        return cls(layout, is_periodic, *by_block)

    @property
    def key(self) -> tuple[BlockLayout, bytes]:
        """What tells them from other blocks of the same medium."""
        return self.layout, self.tensors.tobytes()

    @property
    def diagonals(self) -> list[Floats]:
        return [self.tensors[..., axis, axis] for axis in range(self.porosity.ndim)]

    @property
    def facts(self) -> dict[str, Any]:
        """Describe them by the keys of the commands' JSON."""
        return {
            "blocks": list(self.layout.counts),
            "width": max(self.layout.sides) + 2,
            "filled": self.layout.is_filled,
            "boundary": "periodic" if self.is_periodic else "fixed",
        }

    def turned_as(self, periodic: "Blocks") -> "Blocks":
        """Add what walls cannot measure: the share of a flow that periodic patches turn aside."""
        ours, theirs = (np.stack(blocks.diagonals, -1) for blocks in (self, periodic))
        scales = np.sqrt(np.divide(ours, theirs, out=np.zeros_like(ours), where=theirs > 0))
        turns = periodic.tensors * scales[..., None] * scales[..., None, :]
        return self._replace(
            tensors=np.where(np.eye(ours.shape[-1]), self.tensors, _DAMPED * turns)
        )


#: Measures the blocks of some layouts, periodic or not, wherever that work is to be done.
Measure: TypeAlias = Callable[[Sequence[BlockLayout], bool], list[Blocks]]


def measured_patches(
    medium: Medium, layout: BlockLayout, numbers: Sequence[int], is_periodic: bool
) -> dict[str, Any]:
    """Solve the patches of some blocks, and list their facts in a form that a cache can hold."""
    patches = [medium.part(*layout.patch(number)) for number in numbers]
    return {
        "D2": tensors_of(patches, is_periodic, _SLACK if len(layout) > 1 else 1).tolist(),
        "porosity": list(map(porosity_of, patches)),
        "means": list(map(means_of, patches)),
    }


def tensors_of(patches: Sequence[Medium], is_periodic: bool, slack: float = 1) -> Floats:
    """Return D2 as [patch, axis, axis]. Between walls it is diagonal."""
    dimensions = patches[0].dimensions
    tensors = np.full((len(patches), dimensions, dimensions), np.nan)
    alike = defaultdict(list)
    for number, patch in enumerate(patches):
        if is_periodic and can_be_stacked(patch):
            alike[patch.shape].append(number)
    for numbers in alike.values():
        tensors[numbers] = stacked_tensors([patches[number] for number in numbers])
    for number in np.flatnonzero(np.isnan(tensors).any(axis=(1, 2))).tolist():
        least, most = (patch := patches[number]).extremes
        is_blocked = most == 0 or (patch.is_line and least == 0)
        tensors[number] = 0 if is_blocked else effective_tensor(patch, is_periodic, slack)
    return tensors


def porosity_of(patch: Medium) -> float:
    if patch.extremes[0] > 0:
        return 1.0
    return float(np.average(patch.values > 0, weights=patch.volumes))


def means_of(patch: Medium) -> list[float]:
    means = [float(np.average(kappa, weights=patch.volumes)) for kappa in patch.arrays]
    return means * (patch.dimensions // len(means))


def face_porosity(medium: Medium, layout: BlockLayout, face: Face) -> tuple[Floats, int]:
    """Find how open a face is in front of each block, and count the cells that were read.

    Only its pores take a flux, and a face may be far more open than the medium behind it.
    """
    numbers = np.arange(len(layout)).reshape(layout.counts[::-1])[face.layer]
    porosity, cells = [], 0
    for corner, shape in (map(list, layout.patch(number)) for number in numbers.ravel().tolist()):
        corner[face.axis], shape[face.axis] = face.end * (medium.shape[face.axis] - 1), 1
        porosity.append(porosity_of(layer := medium.part(corner, shape)))
        cells += layer.size
    return np.reshape(porosity, numbers.shape), cells
