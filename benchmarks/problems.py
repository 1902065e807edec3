"""The tables for `solve`: its speed beside peers, and its estimate beside the true error."""

import sys
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import (
    IMPORT_PANDAS,
    beside,
    fresh_folder,
    once,
    patchsweep,
    printed_json,
    side_by_side,
)
from benchmarks.media import KINDS, medium_of
from patchsweep import Medium, Problem, derive_closure, generate_medium
from patchsweep.problems.estimate import measured

_DROP = "--value xmin=1 --value xmax=0 --no-plots --format json"
#: The ripple has a period of 8 cells, and the trend is exp(x + yz).
_RIPPLE = "(2+sin({k}*x)*sin({k}*y)*sin({k}*z))"
#: -div(trend grad U), for U = sin(pi x) sin(pi y) sin(pi z).
_SOURCE = (
    "exp(x+y*z)*pi*(3*pi*sin(pi*x)*sin(pi*y)*sin(pi*z)-cos(pi*x)*sin(pi*y)*sin(pi*z)"
    "-z*sin(pi*x)*cos(pi*y)*sin(pi*z)-y*sin(pi*x)*sin(pi*y)*cos(pi*z))"
)


def print_whole_lattices() -> None:
    print("| work | time | peer | ratio | the inflows differ by |\n|---|---|---|---|---|")
    with fresh_folder() as folder:
        for name, shape in ("field", (1024,) * 2), ("volume", (128,) * 3):
            np.save(folder / f"{name}.npy", generate_medium("lognormal", shape, 1, sigma=1))
        ours = patchsweep(f"solve --kappa {folder}/field.npy {_DROP}")
        once(ours, folder)
        inflow = printed_json(folder)["inflow"]["xmin"]
        for peer in "splu", "FiPy":
            script = Path(__file__).with_name("solvers.py")
            theirs = [sys.executable, "-P", str(script), peer, str(folder / "field.npy")]
            once(theirs, folder)
            gap = abs(float((folder / "log").read_text().split()[-1]) / inflow - 1)
            first, second = side_by_side(ours, theirs, repeats=3)
            row = beside(f"1024², {first.megabytes:.0f} MB", first.seconds, peer, second.seconds)
            print(f"| {' | '.join(row)} | {gap:.0e} |", flush=True)
        ours = patchsweep(f"solve --kappa {folder}/volume.npy {_DROP}")
        first, second = side_by_side(ours, IMPORT_PANDAS, repeats=3)
    work = f"128³, {first.megabytes:.0f} MB"
    print(f"| {' | '.join(beside(work, first.seconds, '`import pandas`', second.seconds))} | |")


def print_formulas() -> None:
    """The ripple's own tensor is a multiple of 1, so U solves the lattice's limit."""
    print("| cells | time | peer | ratio | memory | blocks | estimate | error |")
    print("|---|---|---|---|---|---|---|---|")
    period = Medium.from_function(_RIPPLE.format(k="pi/4"), (8, 8, 8))
    D = float(derive_closure(kappa=period).lattice[2][0, 0])
    for side in 10**4, 10**6:
        command = patchsweep(
            f"solve --formula {_RIPPLE.format(k=f'{side}*pi/4')}*exp(x+y*z) --size 1 --value all=0 "
            f"--shape {side},{side},{side} --source {D}*{_SOURCE} --tolerance 0.001 --format json"
        )
        [pandas] = side_by_side(IMPORT_PANDAS)
        with fresh_folder() as folder:
            cost, facts = once(command, folder), printed_json(folder)
            saved = np.load(folder / "results/solve/solution.npz")
            x, y, z = (np.sin(np.pi * saved[axis]) for axis in "xyz")
            error = np.sqrt(np.mean((saved["u"] - np.einsum("i,j,k", z, y, x)) ** 2))
        row = beside(f"{side:,}³", cost.seconds, "`import pandas`", pandas.seconds)
        print(
            f"| {' | '.join(row)} | {cost.megabytes:.0f} MB | {facts['blocks'][0]}³ | "
            f"{100 * facts['error_estimate']:.2g} % | {100 * error:.2g} % |",
            flush=True,
        )


_PROBLEMS: list[tuple[dict[str, Any], float | None]] = [
    ({"value": {"xmin": 1, "xmax": 0}}, None),
    ({"value": {"all": 0}, "source": 1}, None),
    ({"value": {"xmin": 0}, "flux": {"xmax": 1}}, None),
    ({"value": {"xmin": 1}}, 0.05),
]
#: By the dimensions: the cells along a side; and blocks, with the widths of their patches.
_TRIALS: dict[int, tuple[int, list[tuple[int, int | None]]]] = {
    1: (4800, [(8, 14), (16, 26), (32, 62), (16, None)]),
    2: (192, [(4, 14), (8, 8), (16, 8), (12, None)]),
    3: (36, [(4, 8), (3, None)]),
}


def print_estimates() -> None:
    print("| medium | trials | least | median | the inflow's estimate held in |")
    print("|---|---|---|---|---|")
    for kind in KINDS:
        ratios, held = np.transpose(list(_trials(kind)))
        print(
            f"| {kind} | {len(ratios)} | {ratios.min():.2f} | {np.median(ratios):.1f} | "
            f"{held.sum():.0f} |",
            flush=True,
        )


def _trials(kind: str) -> Iterator[tuple[float, bool]]:
    """Yield the estimate over the true error, and whether the inflow was within its estimate."""
    for seed, (dimensions, (given, time)) in enumerate(product(_TRIALS, _PROBLEMS), 1):
        if kind == "porous" and dimensions == 1:
            continue
        side, layouts = _TRIALS[dimensions]
        problem = Problem(medium_of(kind, side, dimensions, seed), **given)
        lattice: Any = problem.solve(times=time).outcome.answer
        for blocks, width in layouts:
            found = problem.solve(times=time, blocks=blocks, width=width, cache=False)
            answer: Any = found.outcome.answer
            u, inflow = measured(answer, lattice)
            yield found.error_estimate / u[-1], inflow[-1] <= found.inflow_error_estimate
