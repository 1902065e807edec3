"""Kinds of medium in the unit box, on which the estimate of the error is tried."""

import numpy as np
from scipy.ndimage import gaussian_filter

from patchsweep import Medium, read_medium
from patchsweep.lattice.arrays import Floats

KINDS = "smooth", "periodic", "noisy", "bedded", "streaked", "two-phase", "porous"


def medium_of(kind: str, side: int, dimensions: int, seed: int = 0) -> Medium:
    random, shape = np.random.default_rng(seed), (side,) * dimensions
    x, *others = points = (np.indices(shape)[::-1] + 0.5) / side
    trend = np.exp(np.sin(2 * np.pi * x + seed) * np.cos(np.pi * np.array(others)).prod(axis=0))
    noise = np.exp(0.5 * random.normal(size=shape))

    def correlated(lengths: float | list[int]) -> Floats:
        values = gaussian_filter(random.normal(size=shape), lengths, mode="wrap")
        return np.asarray(values / values.std())

    cells = {
        "smooth": trend,
        "periodic": trend * np.exp(np.sin(np.pi * side * points / 3).prod(axis=0)),
        "noisy": trend * noise,
        "bedded": np.where(np.sin(19 * points[-1] + 5 * x + seed) > 0, 5, 1) * noise,
        "streaked": np.exp(1.5 * correlated([1] * (dimensions - 1) + [5])),
        "two-phase": np.where(correlated(2) > 0, 100.0, 1),
        "porous": np.where(correlated(1.5) > -0.7, 1.0, 0),
    }
    return read_medium(cells[kind], cell_size=1 / side)
