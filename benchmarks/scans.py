"""The table for `upscale`, on generated scans that are saved as TIFF."""

from typing import Any

from benchmarks.measure import (
    IMPORT_PANDAS,
    Cost,
    fresh_folder,
    once,
    patchsweep,
    printed_json,
    side_by_side,
)

_PORES = "two-phase --values 0,255 --fraction 0.45 --correlation-length 3 --seed 1"
_READ = "--kappa scan.tif --phases 0=0,255=1 --format json"
#: By the side of the scan.
_METHODS = {
    256: ["closure --boundary fixed", "upscale --blocks 4 --no-lattice"],
    512: ["upscale --blocks 4 --width 66", "upscale --blocks 8"],
}


def print_scans() -> None:
    [pandas] = side_by_side(IMPORT_PANDAS)
    print(f"`import pandas` took {pandas.seconds:.2f} s.\n")
    print("| scan | command | time | memory | tortuosity factors | estimate |")
    print("|---|---|---|---|---|---|")
    for side, methods in _METHODS.items():
        with fresh_folder() as folder:
            once(
                patchsweep(f"generate {_PORES} --shape {side},{side},{side} --out scan.tif"), folder
            )
            for method in methods:
                cache = " --no-cache" * method.startswith("upscale")
                cost = once(patchsweep(f"{method} {_READ}{cache}"), folder)
                print(_row(side, method, cost, printed_json(folder)), flush=True)


def _row(side: int, method: str, cost: Cost, facts: Any) -> str:
    factors = ", ".join(f"{x:.3f}" for x in facts["tortuosity"])
    estimate = f"{100 * max(facts['error_estimate']):.1f} %" if "error_estimate" in facts else ""
    spent = f"{cost.seconds:.0f} s | {cost.megabytes:,.0f} MB"
    return f"| {side}³ | `{method}` | {spent} | {factors} | {estimate} |"
