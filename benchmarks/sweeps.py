"""Whole commands. One unit is the time of `python -c "import pandas"`."""

import subprocess
import sys
from collections.abc import Iterator
from statistics import median

from benchmarks.measure import Cost, Row, fresh_folder, once, patchsweep, side_by_side, typical

_IN_UNITS = (
    "--help",
    "run --no-plots",
    "run",
    "run -K 1000 -n 1000 -b 499 --no-plots",
    "run -K 1000 -n 1000 -b 499",
    "closure -K 12 -n 12 -b 5 --format json",
    "run --solver symbolic",
)
_LARGE = "run -K 2..48 -n 2..48 --no-plots"
_MOSTLY_SOLVING = "run -K 2..4 -n 200..208 --no-plots"
_TO_CSV = """
import sys, time, pandas
table = pandas.read_csv(sys.argv[1])
start = time.perf_counter()
table.to_csv(sys.argv[1] + ".copy", index=False)
print(time.perf_counter() - start)
"""


def in_units() -> Iterator[Row]:
    for arguments in _IN_UNITS:
        unit, cost = side_by_side(
            [sys.executable, "-c", "import pandas"], patchsweep(arguments), repeats=9
        )
        units = cost.seconds / unit.seconds
        yield f"`{arguments}`", f"{units:.2f} units ({cost.seconds:.2f} s)"


def with_velocity() -> Iterator[Row]:
    """The paper's grid. A velocity with more digits has longer exact answers."""
    for velocity in "0.1", "1":
        commands = (patchsweep(f"run --no-plots --velocity {v}") for v in ("0", velocity))
        rest, carried = side_by_side(*commands, repeats=9)
        measured = f"{carried.seconds:.2f} s against {rest.seconds:.2f} s"
        ratio = carried.seconds / rest.seconds
        yield (
            f"`run --no-plots --velocity {velocity}`",
            f"{ratio:.1f} × the time at rest ({measured})",
        )


def large_sweep() -> Iterator[Row]:
    colds, warms, yardsticks = [], [], []
    alone: list[Cost] = []
    edges: list[Cost] = []
    for _ in range(3):
        with fresh_folder() as folder:
            colds.append(once(patchsweep(_LARGE), folder))
            warms.append(once(patchsweep(_LARGE), folder))
            command = [sys.executable, "-c", _TO_CSV, str(folder / "results/sweep/errors.csv")]
            yardsticks.append(float(subprocess.check_output(command)))
        for costs, option in ((alone, "-j 1"), (edges, "--coupling edge")):
            with fresh_folder() as folder:
                costs.append(once(patchsweep(f"{_LARGE} {option}"), folder))
    to_csv = median(yardsticks)
    for work, cost in (
        (f"`{_LARGE}`", typical(colds)),
        ("the same again, nothing changed", typical(warms)),
        ("the same, `-j 1`", typical(alone)),
    ):
        measured = f"{cost.seconds:.1f} s against {to_csv:.1f} s; {cost.megabytes:.0f} MB"
        yield work, f"{cost.seconds / to_csv:.2f} × `to_csv` ({measured})"
    yield "the same, `--coupling edge`", f"{typical(edges).seconds:.1f} s"


def two_workers() -> Iterator[Row]:
    commands = (patchsweep(f"{_MOSTLY_SOLVING} -j {j}") for j in (1, 2))
    one, two = side_by_side(*commands, repeats=3)
    gain = one.seconds / two.seconds
    measured = f"{gain:.2f} × faster than 1 ({two.seconds:.1f} s against {one.seconds:.1f} s)"
    yield f"`{_MOSTLY_SOLVING}`, 2 workers", measured


def ten_times_the_rows() -> Iterator[Row]:
    """732,025 rows against 7,330,825, on the same geometries."""
    small, large = side_by_side(patchsweep(_LARGE), patchsweep(f"{_LARGE} -K 2..156"), repeats=1)
    ratio = large.seconds / small.seconds
    measured = f"{ratio:.1f} × the time ({large.seconds:.0f} s; {large.megabytes:.0f} MB)"
    yield "`-K 2..156`: ten times the rows of `-K 2..48`", measured
