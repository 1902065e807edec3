"""The fine structure of u about U, which no comparison of solutions from blocks can show.

It is measured by solving the lattice itself in a few small windows, with U on their faces.
"""

from contextlib import suppress
from math import prod
from typing import NamedTuple

import numpy as np

from patchsweep.expression import Points
from patchsweep.lattice.arrays import Floats, Integers
from patchsweep.problems.answer import BlockAnswer
from patchsweep.problems.box import meshed
from patchsweep.problems.statement import NoSteadyStateError

_FEWEST_WINDOWS, _MOST_WINDOWS = 6, 16
_MOST_CELLS = 2**15
_WALKS = 2**14
_GOLDEN = (5**0.5 - 1) / 2


class Ripple(NamedTuple):
    #: The rms of u - U.
    rms: float
    #: The share of a steady source or flux that falls in closed pores, where the lattice drops it.
    lost_share: float
    #: The cells that were read to find these.
    cells: int


def ripple_of(answer: BlockAnswer) -> Ripple:
    layout, statement = answer.blocks.layout, answer.statement
    most = round(_MOST_CELLS ** (1 / len(layout.shape)))
    shape = np.minimum(2 * np.array(layout.sides), most).clip(max=layout.shape)
    squares, closed = [], []
    numbers, weights = _chosen_blocks(answer)
    for number, weight in zip(numbers.tolist(), weights, strict=True):
        first, sides = layout.patch(number)
        corner = np.clip(first + (sides - shape) // 2, 0, layout.shape - shape)
        with suppress(NoSteadyStateError):
            fine = answer.zoom(corner.tolist(), shape.tolist())
            u, is_pore = fine.frames[0].u, fine.statement.medium.values > 0
            closed.append(np.isnan(u[is_pore]).mean())
            if answer.times is not None:  # A closed pore stays as it began.
                u = np.where(np.isnan(u), statement.initial(meshed(fine.axes), 0, is_pore), u)
            gaps = (u - answer.elements.on_grid(answer.frames[-1].u, fine.axes))[is_pore]
            squares.append(weight * np.nanmean(gaps**2))
    is_dropped = answer.times is None and (statement.fluxes or not statement.source.is_zero)
    return Ripple(
        float(np.sqrt(np.mean(squares or [0]))),
        float(np.mean(closed)) if closed and is_dropped else 0.0,
        len(numbers) * prod(shape.tolist()),
    )


def unresolved_start(answer: BlockAnswer) -> Floats:
    """Return, for each frame, the rms of what is left of an initial state's finest part.

    That part is what the elements cannot fit. Its square after a time is the mean of its product at
    two ends of a random walk, and it decays at least as fast as a wave of one block.
    """
    initial, elements, left = (
        answer.statement.initial,
        answer.elements,
        np.zeros(len(answer.frames)),
    )
    diagonals = np.array(answer.blocks.diagonals)[:, answer.porosity > 0]
    if answer.times is None or initial.is_zero or not diagonals.any():
        return left
    slow = np.quantile(diagonals[diagonals > 0], 0.25) / answer.porosity[answer.porosity > 0].mean()
    box, random = answer.statement.box, np.random.default_rng(0)

    def start_at(points: Points) -> Floats:
        return np.nan_to_num(initial.unchecked(points), posinf=0, neginf=0)

    def misfit(points: Floats) -> Floats:
        centres = [box.centres(axis, box.cells_at(axis, x)) for axis, x in enumerate(points)]
        return start_at(centres) - elements.at(fit, centres)

    fit = elements.fitted(start_at)
    starts = np.array([random.uniform(*box.extent(axis), _WALKS) for axis in box.axes])
    first, steps = misfit(starts), random.normal(size=starts.shape)
    rate = slow * (2 * np.pi / max(map(np.max, elements.widths))) ** 2
    for index, t in enumerate(answer.times):
        if (bound := np.mean(first**2) * np.exp(-2 * rate * t)) > 1e-12 * np.mean(first**2):
            walked = np.mean(first * misfit(starts + np.sqrt(4 * slow * t) * steps))
            left[index] = np.sqrt(np.clip(walked, 0, bound))
    return left


def _chosen_blocks(answer: BlockAnswer) -> tuple[Integers, Floats]:
    """Choose blocks, more often where U is steep, with weights that undo that preference."""
    pores = np.ravel(answer.porosity * answer.elements.volumes)
    pores = pores / pores.sum()
    steepness = (answer.elements.gradient(answer.frames[-1].u) ** 2).sum(axis=(1, 2))
    preference = 1 + steepness / (steepness @ pores or 1)
    preference /= preference @ pores
    count = np.clip(len(pores) // 16, min(_FEWEST_WINDOWS, len(pores)), _MOST_WINDOWS)
    # One from each stretch of the list, at places that fall into step with no grid.
    places = (np.arange(count) + (np.arange(1, count + 1) * _GOLDEN) % 1) / count
    numbers = np.searchsorted(np.cumsum(preference * pores), places)
    return numbers, 1 / preference[numbers]
