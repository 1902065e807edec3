"""Prints the table of times in docs/dynamics.md: python -m benchmarks.in_place"""

import os

import numpy as np

from benchmarks.measure import fresh_folder, once, patchsweep

_LENGTH = 100_000
_DOMAIN = "--sample sample.npy --patches 64 --spacing 1562 --no-plots"
_RUNS = (
    "spectrum -n 12 -b 3",
    "spectrum --coupling edge --width 25",
    "simulate -n 12 -b 3 --time 1e8",
)

if __name__ == "__main__":
    print("| work | processor time | memory |\n|---|---|---|")
    with fresh_folder() as folder:
        np.save(folder / "sample.npy", np.random.default_rng(0).lognormal(0, 0.3, _LENGTH))
        for run in _RUNS:
            before = os.times()
            cost = once(patchsweep(f"{run} {_DOMAIN}"), folder)
            after = os.times()
            seconds = sum(after[2:4]) - sum(before[2:4])  # Of the command and its worker.
            print(f"| `{run}` | {seconds:.1f} s | {cost.megabytes:.0f} MB |", flush=True)
