"""Times models of the authors' toolbox on patches: as whole processes, and as they grow."""

import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from timeit import timeit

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


def _in_turns(*works: Callable[[], object]) -> list[float]:
    """The least time of each work, when they take turns in this process."""
    with one_thread():
        rounds = [[timeit(work, number=1) for work in works] for _ in range(REPEATS)]
    return [min(seconds) for seconds in zip(*rounds, strict=True)]


def rows() -> Iterator[Row]:
    script = ["env", f"PYTHONPATH={Path.cwd()}", *ONE_THREAD, sys.executable, "-m", __spec__.name]
    for N in 295, 29_995:
        ours, pandas = side_by_side([*script, str(N)], IMPORT_PANDAS)
        work = f"steady `plane`, 13² patches on {N:,}² intervals, as a process"
        yield beside(work, ours.seconds, "`import pandas`", pandas.seconds)

    def steady(patches: int) -> Callable[[], object]:
        return lambda: _edges(plane(29_995), patches).steady_state()

    def burgers(N: int, patches: int) -> Callable[[], object]:
        return lambda: _edges(rough_burgers(N), patches).integrate(0.5)

    few, many = _in_turns(steady(13), steady(41))
    yield beside("the same with 41² patches, within a process", many, "13²", few)
    usual, many, fine = _in_turns(burgers(32_000, 160), burgers(32_000, 1600), burgers(10**6, 160))
    yield beside("`rough_burgers`, 1,600 patches on 32,000 points", many, "160", usual)
    yield beside("the same with 160 patches on a million points", fine, "32,000", usual)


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
