"""The speed targets. One unit is the time of `python -c "import pandas"`."""

import subprocess
import sys
from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

from benchmarks.measure import fresh_folder, once, patchsweep, side_by_side, typical

_IN_UNITS = {
    "--help": 0.3,
    "run --no-plots": 2.5,
    "run": 6,
    "run -K 1000 -n 1000 -b 499 --no-plots": 5,
    "run -K 1000 -n 1000 -b 499": 5,
    "closure -K 12 -n 12 -b 5 --format json": 10,
    "run --solver symbolic": 50,
}
_LARGE = "run -K 2..48 -n 2..48 --no-plots"
_MOSTLY_SOLVING = "run -K 2..4 -n 200..208 --no-plots"
_TO_CSV = """
import sys, time, pandas
table = pandas.read_csv(sys.argv[1])
start = time.perf_counter()
table.to_csv(sys.argv[1] + ".copy", index=False)
print(time.perf_counter() - start)
"""


class Result(NamedTuple):
    work: str
    measured: str
    target: str
    met: bool


def in_units() -> Iterator[Result]:
    for arguments, target in _IN_UNITS.items():
        unit, cost = side_by_side([sys.executable, "-c", "import pandas"], patchsweep(arguments))
        units = cost.seconds / unit.seconds
        measured = f"{units:.2f} units ({cost.seconds:.2f} s; a unit is {unit.seconds:.2f} s)"
        yield Result(f"`{arguments}`", measured, f"{target} units", units <= target)


def large_sweep() -> Iterator[Result]:
    colds, warms, alone, yardsticks = [], [], [], []
    for _ in range(3):
        with fresh_folder() as folder:
            colds.append(once(patchsweep(_LARGE), folder))
            warms.append(once(patchsweep(_LARGE), folder))
            command = [sys.executable, "-c", _TO_CSV, str(folder / "results/sweep/errors.csv")]
            yardsticks.append(float(subprocess.check_output(command)))
        with fresh_folder() as folder:
            alone.append(once(patchsweep(f"{_LARGE} -j 1"), folder))
    cold, warm, to_csv = typical(colds), typical(warms), median(yardsticks)
    for work, cost in ((f"`{_LARGE}`", cold), ("the same, `-j 1`", typical(alone))):
        ratio = cost.seconds / to_csv
        measured = f"{ratio:.2f} × `to_csv` ({cost.seconds:.1f} s against {to_csv:.1f} s)"
        yield Result(work, measured, "1.5 ×", ratio <= 1.5)
    megabytes = max(cost.megabytes for cost in colds + alone)
    yield Result("the same, largest process", f"{megabytes:.0f} MB", "500 MB", megabytes <= 500)
    yield Result("the same, warm", f"{warm.seconds:.1f} s", "faster", warm.seconds < cold.seconds)


def two_workers() -> Iterator[Result]:
    one, two = side_by_side(*(patchsweep(f"{_MOSTLY_SOLVING} -j {j}") for j in (1, 2)))
    gain = one.seconds / two.seconds
    measured = f"{gain:.2f} × faster ({two.seconds:.1f} s against {one.seconds:.1f} s)"
    yield Result(f"`{_MOSTLY_SOLVING}`, 2 workers", measured, "1.7 ×", gain >= 1.7)


def ten_times_the_rows() -> Iterator[Result]:
    """732,025 rows against 7,330,825, on the same geometries."""
    small, large = side_by_side(patchsweep(_LARGE), patchsweep(f"{_LARGE} -K 2..156"), repeats=3)
    ratio = large.seconds / small.seconds
    work = "`-K 2..156`: ten times the rows of `-K 2..48`"
    yield Result(work, f"{ratio:.1f} × the time ({large.seconds:.0f} s)", "12 ×", ratio <= 12)
    memory = f"{large.megabytes:.0f} MB against {small.megabytes:.0f} MB"
    yield Result("the same, memory", memory, "under 1.5 ×", large.megabytes < 1.5 * small.megabytes)
