"""A line of a million values, as whole processes on one worker."""

from collections.abc import Iterator
from timeit import repeat

import numpy as np

from benchmarks.measure import Row, fresh_folder, once, patchsweep, side_by_side

_GEOMETRIES = sum(range(2, 25))
_DOMAIN = "--patches 64 --spacing 1563"
_IN_PLACE = (
    "spectrum -n 12 -b 3",
    "spectrum --coupling edge --width 25",
    "simulate -n 12 -b 3 --time 1e8",
)


def long_line() -> Iterator[Row]:
    with fresh_folder() as folder:
        binary, text = folder / "line.npy", folder / "line.csv"
        for path in (binary, text):
            once(patchsweep(f"generate lognormal --shape 1000000 --sigma 1 --out {path}"), folder)
        values = np.load(binary)
        cumsum = min(repeat(lambda: np.cumsum(values), number=1, repeat=30))
        sweep = f"run --sample {binary} --no-plots -j 1"
        [cost] = side_by_side(patchsweep(f"{sweep} -n 2..24"), repeats=3)
        each = cost.seconds / _GEOMETRIES
        yield (
            f"`run --sample LINE -n 2..24`: every placement of {_GEOMETRIES} geometries",
            f"{each / cumsum:.1f} × `numpy.cumsum` for each ({1000 * each:.0f} ms against "
            f"{1000 * cumsum:.1f} ms; {cost.seconds:.1f} s in all; {cost.megabytes:.0f} MB)",
        )
        for work, arguments in (
            ("the same, `-n 24 -b 5 --ensemble single`", f"{sweep} -n 24 -b 5 --ensemble single"),
            ("`run --sample LINE.csv -n 1`: reading text", f"run --sample {text} -n 1 --no-plots"),
            *(
                (f"`{run} {_DOMAIN}`", f"{run} {_DOMAIN} --sample {binary} --no-plots")
                for run in _IN_PLACE
            ),
        ):
            [cost] = side_by_side(patchsweep(arguments), repeats=3)
            yield work, f"{cost.seconds:.1f} s; {cost.megabytes:.0f} MB"
