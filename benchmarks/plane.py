"""The tables for two dimensions, on one thread.

TauFactor joins the peers if TAUFACTOR_PYTHON names a Python that has it.
"""

import time
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from threadpoolctl import threadpool_limits

from benchmarks.measure import (
    ONE_THREAD,
    Cost,
    fresh_folder,
    once,
    patchsweep,
    peer_result,
    typical,
)
from benchmarks.peers import Cells, differences
from patchsweep.api.generate import generate_medium
from patchsweep.couplings.buffer.geometry import Buffered
from patchsweep.lattice.medium import Medium
from patchsweep.lattice.tensor import effective_tensor
from patchsweep.numeric.placements import window_closures
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.geometry import Patch

_PEERS = "splu", "pyamg-classical", "pyamg-aggregation", "taufactor"
_FIELDS: dict[str, tuple[str, dict[str, Any]]] = {
    "lognormal, sigma 1": ("lognormal", {"sigma": 1}),
    "lognormal, sigma 3": ("lognormal", {"sigma": 3}),
    "two phases, contrast 1e6": ("two-phase", {"contrast": 1e6, "correlation_length": 4}),
}


def print_windows(n: int = 16, windows: int = 5) -> None:
    print(f"| every b at n = {n}, mirror | patchsweep | `splu` on each case | ratio |")
    print("|---|---|---|---|")
    schemes = [Patch(Buffered(n, b), Ensemble.MIRROR) for b in range(n)]
    ours, theirs = [], []
    with threadpool_limits(1):
        for seed in range(windows):
            cells = generate_medium("lognormal", (2 * n + 1, 2 * n + 1), seed, sigma=1)
            matrices = [_patch_matrix(cells, b) for b in range(n)]
            start = time.perf_counter()
            window_closures(Medium(cells), schemes)
            middle = time.perf_counter()
            for matrix in matrices:
                splu(matrix)
            ours.append(middle - start)
            theirs.append(time.perf_counter() - middle)
    a, b = median(ours), median(theirs)
    print(f"| one window | {1000 * a:.0f} ms | {1000 * b:.0f} ms | {b / a:.0f} |", flush=True)


def print_whole_fields(side: int = 512) -> None:
    """patchsweep is timed as a whole process, and each peer's solver alone."""
    print(f"| {side} by {side} | patchsweep | {' | '.join(_PEERS)} |")
    print("|---" * (len(_PEERS) + 2) + "|")
    for name, (kind, recipe) in _FIELDS.items():
        with fresh_folder() as folder:
            path = folder / "field.npy"
            cells = generate_medium(kind, (side, side), 1, out=path, **recipe)
            cost, xx = _closure_cost(path, repeats=3), effective_tensor(Medium(cells))[0, 0]
            others = [peer_result(peer, path, xx) for peer in _PEERS]
        print(f"| {name} | {cost.seconds:.1f} s | {' | '.join(others)} |", flush=True)


def print_growth() -> None:
    print("| lognormal, sigma 1 | time | for a million cells | memory |\n|---|---|---|---|")
    for side in (512, 1024, 2048):
        with fresh_folder() as folder:
            generate_medium("lognormal", (side, side), 1, out=folder / "field.npy", sigma=1)
            seconds, megabytes = _closure_cost(folder / "field.npy", repeats=1)
        each = 1e6 * seconds / side**2
        print(
            f"| {side} by {side} | {seconds:.1f} s | {each:.1f} s | {megabytes:.0f} MB |",
            flush=True,
        )


def _closure_cost(path: Path, repeats: int) -> Cost:
    command = [*ONE_THREAD, *patchsweep(f"closure --kappa {path.name}")]
    return typical([once(command, path.parent) for _ in range(repeats)])


def _patch_matrix(cells: Cells, b: int) -> Any:
    """A patch and its mirror image, with every point but the corners an unknown.

    The diagonal is shifted a little, because a uniform field makes the matrix singular.
    """
    width, points = len(cells), np.arange(cells.size).reshape(cells.shape)
    interior, n = points[1:-1, 1:-1].ravel(), width // 2
    lines = np.concatenate([points[1:-1], points.T[1:-1]])
    one = sparse.eye(cells.size, format="csr")

    def sums(first: int) -> Any:
        return sum(one[lines[:, first + i]] for i in range(2 * b + 1))

    buffers, cores = sparse.vstack([sums(0), sums(2 * (n - b))]), sparse.vstack([sums(n - b)] * 2)
    used = np.concatenate([interior, lines[:, 0], lines[:, -1]])
    rows = []
    for member in range(2):
        drops, bonds = differences(np.flip(cells) if member else cells)
        rates = (drops.T @ sparse.diags(bonds) @ drops + 1e-3 * one).tocsr()[interior]
        own = sparse.vstack([rates, buffers - cores / 2]).tocsc()[:, used]
        other = sparse.vstack([sparse.csr_matrix(rates.shape), -cores / 2]).tocsc()[:, used]
        rows.append([other, own] if member else [own, other])
    return sparse.bmat(rows, format="csc")
