"""Placements, advice and patches in place, as whole processes."""

from collections.abc import Iterator
from timeit import repeat

import numpy as np

from benchmarks.measure import (
    IMPORT_PANDAS,
    Row,
    beside,
    fresh_folder,
    once,
    patchsweep,
    side_by_side,
)

_GEOMETRIES = sum(range(2, 25))


def long_line() -> Iterator[Row]:
    with fresh_folder() as folder:
        line = folder / "line.npy"
        once(patchsweep(f"generate lognormal --shape 1000000 --sigma 1 --out {line}"), folder)
        values, sweep = np.load(line), f"run --sample {line} --no-plots -j 1"
        cumsum = min(repeat(lambda: np.cumsum(values), number=1, repeat=30))
        [cost] = side_by_side(patchsweep(f"{sweep} -n 2..24"))
        work = f"`run --sample LINE -n 2..24 -j 1`: every placement of {_GEOMETRIES} patches"
        yield beside(work, cost.seconds, "a `numpy.cumsum` for each", _GEOMETRIES * cumsum)
        mirror, single = side_by_side(
            *(patchsweep(f"{sweep} -n 24 --ensemble {name}") for name in ("mirror", "single"))
        )
        yield beside(
            "the same, `-n 24 --ensemble single`", single.seconds, "`mirror`", mirror.seconds
        )


def advice() -> Iterator[Row]:
    for sigma in 1, 2:
        with fresh_folder() as folder:
            field = folder / "field.npy"
            made = f"generate lognormal --shape 200,200 --sigma {sigma} --seed 1 --out {field}"
            once(patchsweep(made), folder)
            asked = patchsweep(f"recommend --sample {field} --max-n 40")
            unit, cost = side_by_side(IMPORT_PANDAS, asked, repeats=3)
        work = f"`recommend --max-n 40` on 200 by 200 cells, σ = {sigma}"
        yield beside(work, cost.seconds, "`import pandas`", unit.seconds)


def in_place() -> Iterator[Row]:
    with fresh_folder() as folder:
        field = folder / "field.npy"
        once(patchsweep(f"generate lognormal --shape 1024,1024 --out {field}"), folder)
        run = f"simulate --sample {field} --width 18 --time 5e4 --no-plots"
        few, many = (f"{run} --patches {P} --spacing {1024 // P}" for P in (16, 48))
        [lattice] = side_by_side(patchsweep(few), repeats=1)
        for P, command in (16, few), (48, many):
            [cost] = side_by_side(patchsweep(f"{command} --no-lattice"), repeats=3)
            work = f"`simulate --no-lattice`, {P}² patches of width 18 on 1024² cells"
            yield beside(work, cost.seconds, "16² with the lattice", lattice.seconds)


def spectra() -> Iterator[Row]:
    with fresh_folder() as folder:
        line, volume = folder / "line.npy", folder / "volume.npy"
        for path, shape in (line, "100000"), (volume, "60,60,60"):
            once(patchsweep(f"generate lognormal --shape {shape} --sigma 1 --out {path}"), folder)
        run = "spectrum --coupling conservative --no-plots --sample"
        few, many = side_by_side(
            *(patchsweep(f"{run} {line} --width 20 --spacing 200 --patches {P}") for P in (50, 500))
        )
        yield beside("`spectrum`, 500 patches on a line", many.seconds, "50", few.seconds)
        asked = patchsweep(f"{run} {volume} --width 5 --spacing 15 --patches 4")
        unit, cost = side_by_side(IMPORT_PANDAS, asked, repeats=1)
        yield beside("`spectrum`, 60³ cells", cost.seconds, "`import pandas`", unit.seconds)
