"""Prints the tables behind docs/speed.md: all of them, or the one that is named.

A child's peak memory starts from its parent's. So each table has a process of its own, and loads
only what it needs.
"""

import compileall
import json
import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module

from benchmarks import sweeps
from benchmarks.measure import Row, patchsweep, side_by_side
from patchsweep import solve_case

_PATIENCE_SECONDS = 60
_SYMBOLIC = (
    "closure -K 100",
    "closure -K 60 -n 60 -b 7",
    "closure -K 12 -n 2000 -b 5",
    "closure -K 20 -n 20 -b 7 --ensemble translations",
    "closure -K 12 -n 12 -b 5 --order 16",
    "closure -K 3 -n 5 -b 1 --order 40",
    "closure -K 12 -n 12 -b 5 --eta-order 6",
    "closure -K 6 -n 6 -b 1 --macro --fields",
    "run --solver symbolic -K 100 -n 100 -b 7 --no-plots",
)


def print_rows(*groups: Callable[[], Iterator[Row]]) -> None:
    print("| work | time | peer | ratio |\n|---|---|---|---|")
    for row in (row for group in groups for row in group()):
        print(f"| {' | '.join(row)} |", flush=True)


def print_sweeps() -> None:
    print_rows(sweeps.short_commands, sweeps.other_options, sweeps.large_sweep, sweeps.two_workers)


def print_samples() -> None:
    samples = import_module("benchmarks.samples")
    print_rows(samples.long_line, samples.advice, samples.in_place, samples.spectra)


def print_models() -> None:
    models = import_module("benchmarks.models")
    print_rows(models.rows)
    models.print_projective()


def print_baseline() -> None:
    print("| K, n, b | iterating in sympy | patchsweep | answers |\n|---|---|---|---|")
    for size in (2, 4, 6, 8, 12, 16, 20, 24):
        K, n, b = size, size, size // 2 - 1
        [ours] = side_by_side(patchsweep(f"run -K {K} -n {n} -b {b} --no-plots"))
        command = [sys.executable, "-m", "benchmarks.baseline", str(K), str(n), str(b)]
        start = time.perf_counter()
        try:
            theirs = json.loads(subprocess.check_output(command, timeout=_PATIENCE_SECONDS))
        except subprocess.TimeoutExpired:
            print(f"| {K}, {n}, {b} | over {_PATIENCE_SECONDS} s | {ours.seconds:.2f} s | |")
            return
        seconds, exact = time.perf_counter() - start, solve_case(K, n, b)
        if theirs != {"d": list(map(str, exact.d)), "f": list(map(str, exact.f))}:
            raise SystemExit(f"the baseline disagrees at K, n, b = {K}, {n}, {b}")
        print(f"| {K}, {n}, {b} | {seconds:.1f} s | {ours.seconds:.2f} s | equal |", flush=True)


def print_symbolic_reach() -> None:
    print("| work | time | memory |\n|---|---|---|")
    for arguments in _SYMBOLIC:
        [cost] = side_by_side(patchsweep(arguments), repeats=1)
        print(f"| `{arguments}` | {cost.seconds:.1f} s | {cost.megabytes:.0f} MB |", flush=True)


def print_from(module: str, table: str) -> None:
    getattr(import_module(f"benchmarks.{module}"), table)()


_TABLES: dict[str, Callable[[], None]] = {
    "sweeps": print_sweeps,
    "samples": print_samples,
    "windows": partial(print_from, "plane", "print_windows"),
    "fields": partial(print_from, "plane", "print_whole_fields"),
    "growth": partial(print_from, "plane", "print_growth"),
    "volumes": partial(print_from, "volumes", "print_beside_peers"),
    "volume-growth": partial(print_from, "volumes", "print_growth"),
    "lattices": partial(print_from, "problems", "print_whole_lattices"),
    "formulas": partial(print_from, "problems", "print_formulas"),
    "estimates": partial(print_from, "problems", "print_estimates"),
    "scans": partial(print_from, "scans", "print_scans"),
    "models": print_models,
    "baseline": print_baseline,
    "symbolic": print_symbolic_reach,
}

if __name__ == "__main__":
    if sys.argv[1:]:
        _TABLES[sys.argv[1]]()
    else:
        compileall.compile_dir("patchsweep", quiet=1)  # As pip does for an installed package.
        print(f"{os.cpu_count()} CPUs, {platform.machine()}, Python {platform.python_version()}")
        for name in _TABLES:
            print(flush=True)
            subprocess.run([sys.executable, "-m", "benchmarks", name], check=True)
