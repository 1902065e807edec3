"""Fields and reference cases that several tests use."""

import json
from pathlib import Path

import numpy as np

from patchsweep.couplings import choose_geometry


def reference(name):
    text = (Path(__file__).parent / "data" / f"{name}.jsonl").read_text()
    return [json.loads(line) for line in text.splitlines()]


def geometry(width, b):
    return choose_geometry("edge" if b is None else "buffer", None, b, width)


def lognormal(nx, ny, seed=0, sigma=1.0):
    return np.random.default_rng(seed).lognormal(0, sigma, (ny, nx))


def two_phase(nx, ny, contrast, seed=0):
    """Islands, and near the threshold at which they join up, which is the hardest."""
    random = np.random.default_rng(seed)
    return np.where(random.random((ny, nx)) < random.uniform(0.4, 0.7), contrast, 1.0)


def tensor_error(found, expected):
    """Of xx and yy, each beside itself; of xy, beside their geometric mean."""
    roots = np.sqrt(abs(np.diagonal(expected)))
    return (abs(found - np.asarray(expected)) / np.outer(roots, roots)).max()
