"""Times models of the authors' toolbox on patches: as whole processes, and as they grow."""

import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import IMPORT_PANDAS, ONE_THREAD, REPEATS, Row, beside, side_by_side
from patchsweep import Model, System
from patchsweep.lattice.arrays import Floats, one_thread


def plane(N: int) -> Model:
    h = 1 / N

    def trend(x: Floats, y: Floats) -> Floats:
        return np.asarray(1 + 0.8 * np.sin(2 * np.pi * x) * np.sin(2 * np.pi * y))

    def rate(t: float, u: Floats, x: Floats, y: Floats) -> Floats:
        p, q = (np.sin(2 * np.pi * (z / h + 0.5) / 6) for z in (x, y))
        a = (2 + 1.8 * p) / (2 + 1.8 * q) + (2 + q) / (2 + 1.8 * p)
        along_x = (a * trend(x + h / 2, y))[..., 1:-1, :-1] * np.diff(u[..., 1:-1, :])
        along_y = (a * trend(x, y + h / 2))[..., :-1, 1:-1] * np.diff(u[..., 1:-1], axis=-2)
        return np.asarray((np.diff(along_x) + np.diff(along_y, axis=-2)) / h**2 + 10)

    return Model(rate, N, walls={"all": 0}, period=6)


def rough_burgers(N: int) -> Model:
    h, viscosity = 2 * np.pi / N, np.array([1, 0.4, 1.5, 0.6, 1.2])

    def rate(t: float, u: Floats, x: Floats) -> Floats:
        fluxes = viscosity[np.rint(x[:, :-1] / h).astype(int) % 5] * np.diff(u)
        return np.asarray(
            np.diff(fluxes) / h**2 - 5 * u[:, 1:-1] * (u[:, 2:] - u[:, :-2]) / (2 * h)
        )

    return Model(rate, N, 2 * np.pi, "0.3*(1 + sin(x))", period=5)


def _edges(model: Model, patches: int) -> System:
    return model.on_patches(patches, coupling="edge")


def _least_seconds(work: Callable[[], object]) -> float:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    with one_thread():
        return min(once() for _ in range(REPEATS))


def rows() -> Iterator[Row]:
    script = ["env", f"PYTHONPATH={Path.cwd()}", *ONE_THREAD, sys.executable, "-m", __spec__.name]
    for N in 295, 29_995:
        ours, pandas = side_by_side([*script, str(N)], IMPORT_PANDAS)
        work = f"steady `plane`, 13² patches on {N:,}² intervals, as a process"
        yield beside(work, ours.seconds, "`import pandas`", pandas.seconds)

    def steady(N: int, patches: int) -> float:
        return _least_seconds(lambda: _edges(plane(N), patches).steady_state())

    def burgers(N: int, patches: int) -> float:
        return _least_seconds(lambda: _edges(rough_burgers(N), patches).integrate(0.5))

    yield beside("the same with 41² patches", steady(29_995, 41), "13²", steady(29_995, 13))
    usual = burgers(32_000, 160)
    yield beside(
        "`rough_burgers`, 1,600 patches on 32,000 points", burgers(32_000, 1600), "160", usual
    )
    yield beside(
        "the same with 160 patches on a million points", burgers(10**6, 160), "32,000", usual
    )


def print_projective() -> None:
    model, end = rough_burgers(32_000), 0.5
    system = _edges(model, 16)
    run = system.integrate(end, "projective")
    exact = system.integrate(end, tolerance=1e-10).u
    fastest = abs(np.linalg.eigvals(system.jacobian(0, system.start).toarray())).max()
    euler = end * fastest / 2  # Its longest stable step.
    print(
        f"Projective steps take {run.evaluations:,} evaluations, for an error of "
        f"{abs(run.u - exact).max() / abs(exact).max():.0e}. Euler's method needs {euler:,.0f}, "
        f"which is {euler / run.evaluations:,.0f} times as many."
    )


if __name__ == "__main__":
    _edges(plane(int(sys.argv[1])), 13).steady_state()
