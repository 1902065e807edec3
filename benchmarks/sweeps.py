"""Whole sweeps of periods."""

import subprocess
import sys
from collections.abc import Iterator
from statistics import median

from benchmarks.measure import (
    IMPORT_PANDAS,
    Row,
    beside,
    fresh_folder,
    once,
    patchsweep,
    side_by_side,
    typical,
)

_SHORT = ("--help", "run", "run --no-plots", "run -K 1000 -n 1000 -b 499 --no-plots")
_LARGE = "run -K 2..48 -n 2..48 --no-plots"
_MOSTLY_SOLVING = "run -K 2..4 -n 200..208 --no-plots"
_TO_CSV = """
import sys, time, pandas
table = pandas.read_csv(sys.argv[1])
start = time.perf_counter()
table.to_csv(sys.argv[1] + ".copy", index=False)
print(time.perf_counter() - start)
"""


def short_commands() -> Iterator[Row]:
    for arguments in _SHORT:
        unit, cost = side_by_side(IMPORT_PANDAS, patchsweep(arguments))
        yield beside(f"`{arguments}`", cost.seconds, "`import pandas`", unit.seconds)


def other_options() -> Iterator[Row]:
    """The paper's grid. A velocity with more digits has longer exact answers."""
    for option in "--velocity 0.1", "--velocity 1", "--solver symbolic":
        plain, cost = side_by_side(*(patchsweep(f"run --no-plots {x}") for x in ("", option)))
        yield beside(f"`run --no-plots {option}`", cost.seconds, "without it", plain.seconds)


def large_sweep() -> Iterator[Row]:
    colds, warms, yardsticks = [], [], []
    for _ in range(3):
        with fresh_folder() as folder:
            colds.append(once(patchsweep(_LARGE), folder))
            warms.append(once(patchsweep(_LARGE), folder))
            command = [sys.executable, "-c", _TO_CSV, str(folder / "results/sweep/errors.csv")]
            yardsticks.append(float(subprocess.check_output(command)))
    cold, warm = typical(colds), typical(warms)
    work = f"`{_LARGE}`: 55,225 cases, {cold.megabytes:.0f} MB"
    yield beside(work, cold.seconds, "pandas writing the table", median(yardsticks))
    yield beside("the same again", warm.seconds, "the first run", cold.seconds)
    [longer] = side_by_side(patchsweep(f"{_LARGE} -K 2..156"), repeats=1)
    work = f"ten times the rows, `-K 2..156`: {longer.megabytes:.0f} MB"
    yield beside(work, longer.seconds, "the first run", cold.seconds)


def two_workers() -> Iterator[Row]:
    one, two = side_by_side(*(patchsweep(f"{_MOSTLY_SOLVING} -j {j}") for j in (1, 2)), repeats=3)
    yield beside(f"`{_MOSTLY_SOLVING} -j 2`", two.seconds, "`-j 1`", one.seconds)
