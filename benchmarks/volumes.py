"""The tables for three dimensions.

patchsweep is timed as a whole process that solves all three directions between walls, and each peer
as its solver alone, along x. TauFactor joins if TAUFACTOR_PYTHON names a Python that has it.
"""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter

from benchmarks.measure import (
    ONE_THREAD,
    Cost,
    fresh_folder,
    once,
    patchsweep,
    peer_result,
    printed_json,
    typical,
)
from benchmarks.peers import Cells
from patchsweep import generate_medium


def pores(porosity: float, side: int) -> Cells:
    """Cut smoothed noise at a level, as porespy's blobs are made."""
    noise = gaussian_filter(np.random.default_rng(1).normal(size=(side,) * 3), 2)
    return np.asarray(noise < np.quantile(noise, porosity), float)


def two_phases(side: int) -> Cells:
    shape = (side,) * 3
    return generate_medium("two-phase", shape, 1, contrast=1e6, fraction=0.3, correlation_length=3)


_VOLUMES: dict[str, Callable[[int], Cells]] = {
    "pores, porosity 0.4": partial(pores, 0.4),
    "pores, porosity 0.2": partial(pores, 0.2),
    "two phases, contrast 1e6": two_phases,
    "lognormal, sigma 3": lambda side: generate_medium("lognormal", (side,) * 3, 1, sigma=3),
}


def print_beside_peers(side: int = 128) -> None:
    print(f"| {side}³, a direction | patchsweep | pyamg | TauFactor | patchsweep, every core |")
    print("|---|---|---|---|---|")
    for name in _VOLUMES:
        with fresh_folder() as folder:
            _save(name, side, path := folder / "volume.npy")
            (alone, xx), (threaded, _) = (_closure(path, 3, x) for x in (ONE_THREAD, []))
            peers = [peer_result(peer, path, xx) for peer in ("pyamg-walls", "taufactor")]
        cells = [name, f"{alone.seconds / 3:.1f} s", *peers, f"{threaded.seconds / 3:.1f} s"]
        print(f"| {' | '.join(cells)} |", flush=True)


def print_growth() -> None:
    print("| all three directions, every core | time | for a million cells | memory |")
    print("|---|---|---|---|")
    for name, side in (
        *(("pores, porosity 0.4", side) for side in (64, 128, 256)),
        *(("lognormal, sigma 3", side) for side in (128, 256)),
    ):
        with fresh_folder() as folder:
            # A child's peak memory starts from its parent's, so another process makes the volume.
            with ProcessPoolExecutor(1) as pool:
                pool.submit(_save, name, side, folder / "volume.npy").result()
            (seconds, megabytes), _ = _closure(folder / "volume.npy", 1, [])
        each = 1e6 * seconds / side**3
        print(
            f"| {name}, {side}³ | {seconds:.1f} s | {each:.1f} s | {megabytes:,.0f} MB |",
            flush=True,
        )


def _save(name: str, side: int, path: Path) -> None:
    np.save(path, _VOLUMES[name](side))


def _closure(path: Path, repeats: int, prefix: list[str]) -> tuple[Cost, float]:
    command = [*prefix, *patchsweep(f"closure --kappa {path.name} --boundary fixed --format json")]
    cost = typical([once(command, path.parent) for _ in range(repeats)])
    return cost, printed_json(path.parent)["lattice"]["2"][0][0]
