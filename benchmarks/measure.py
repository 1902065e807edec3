"""Times a command in a fresh folder with a cold cache."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple, TypeAlias

REPEATS = 5
#: The words before a command that hold it to one thread.
ONE_THREAD = ["env", "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1"]

IMPORT_PANDAS = [sys.executable, "-c", "import pandas"]

#: Some work, its time, its peer with that one's time, and the ratio of the two.
Row: TypeAlias = tuple[str, str, str, str]


class Cost(NamedTuple):
    """Wall time, and the peak resident memory of the largest process."""

    seconds: float
    megabytes: float


def beside(work: str, seconds: float, peer: str, peers_seconds: float) -> Row:
    ours, theirs, ratio = (
        f"{x:.2g}" if x < 10 else f"{x:.0f}"
        for x in (seconds, peers_seconds, seconds / peers_seconds)
    )
    return work, f"{ours} s", f"{peer}, {theirs} s", ratio


def patchsweep(arguments: str) -> list[str]:
    return [str(Path(sys.executable).with_name("patchsweep")), *arguments.split()]


@contextmanager
def fresh_folder() -> Iterator[Path]:
    with TemporaryDirectory() as folder:
        yield Path(folder)


def once(command: list[str], folder: Path) -> Cost:
    environment = os.environ | {"PATCHSWEEP_CACHE": str(folder / "cache")}
    with (folder / "log").open("w") as log:
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"{' '.join(command)} failed:\n{(folder / 'log').read_text()}")
    return Cost(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))


def printed_json(folder: Path) -> Any:
    """Find the JSON among all that the last command in this folder printed."""
    output = (folder / "log").read_text()
    return json.JSONDecoder().raw_decode(output, output.index("{"))[0]


def peer_result(peer: str, path: Path, xx: float) -> str:
    """Time a solver of peers.py on one thread, and say how far its answer is from ours."""
    python = os.getenv("TAUFACTOR_PYTHON") if peer == "taufactor" else sys.executable
    if not python:
        return "not run"
    output = subprocess.check_output(
        [*ONE_THREAD, python, "-m", "benchmarks.peers", peer, str(path)]
    )
    seconds, theirs = json.loads(output.splitlines()[-1])
    if peer == "splu":
        return f"{seconds:.1f} s to factorise"
    verdict = "not converged" if theirs is None else f"xx off by {abs(theirs / xx - 1):.0e}"
    return f"{seconds:.1f} s, {verdict}"


def typical(costs: list[Cost]) -> Cost:
    return Cost(median(c.seconds for c in costs), max(c.megabytes for c in costs))


def side_by_side(*commands: list[str], repeats: int = REPEATS) -> list[Cost]:
    """The commands take turns, so that a change in the machine's load falls on all alike."""
    costs: list[list[Cost]] = [[] for _ in commands]
    for _ in range(repeats):
        for command, found in zip(commands, costs, strict=True):
            with fresh_folder() as folder:
                found.append(once(command, folder))
    return [typical(found) for found in costs]
