"""Talks to Slurm's own commands."""

import os
import re
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

from patchsweep.errors import InputError, reason

_DEFAULT_MAX_ARRAY_SIZE = 1001
# No option can undo these, and they would change the jobs' shape, logs or workers.
_UNWANTED = (
    "SBATCH_ARRAY_INX",
    "SBATCH_ERROR",
    "SBATCH_INPUT",
    "SBATCH_WAIT",
    "SLURM_CPUS_PER_TASK",
)
# Some sites' wrappers print a banner, or drop --parsable.
_REPLIES = (
    re.compile(r"Submitted batch job (\d+)(?: on cluster (\S+))?"),
    re.compile(r"^[ \t]*(\d+)(?:;(\S+))?\s*$", re.M),
)
# The controller may have taken a job although its answer never came.
_LOST_REPLY = re.compile(r"timed? ?out|socket|zero bytes|connection|communicat|message", re.I)


def most_array_tasks() -> int:
    """The site's limit. Indices run from 0 to MaxArraySize - 1."""
    try:
        config = subprocess.run(
            ["scontrol", "show", "config"], capture_output=True, errors="replace", timeout=20
        ).stdout
    except (OSError, subprocess.TimeoutExpired):
        config = ""
    limits = re.findall(r"(?:^MaxArraySize\s*|\bmax_array_tasks)=\s*(\d+)", config, re.M)
    return min(map(int, limits), default=_DEFAULT_MAX_ARRAY_SIZE)


def check_sbatch() -> None:
    if shutil.which("sbatch") is None:
        raise InputError(
            "sbatch is not on the PATH; submit from a Slurm login node, use --dry-run to see the "
            "scripts, or use `patchsweep run --shard I/N` with another scheduler"
        )


def log_argument(folder: Path, name: str) -> str:
    """Slurm expands % anywhere in a log's path, unless the path has a backslash: then nowhere.

    >>> log_argument(Path("50%"), "solve-%a.log")
    '--output=50%%/solve-%a.log'
    """
    if "\\" not in str(folder):
        return f"--output={str(folder).replace('%', '%%')}/{name}"
    shared = str(folder / name.replace("%a", "all")).replace("\\", "\\\\")
    return f"--output={shared}"


def unwanted_variables() -> list[str]:
    """Those that are set, and that sbatch is not to see."""
    return [name for name in _UNWANTED if name in os.environ]


class Job(NamedTuple):
    id: str
    #: Empty unless sbatch chose among clusters.
    cluster: str

    def __str__(self) -> str:
        return f"{self.id} on cluster {self.cluster}" if self.cluster else self.id


class Reply(NamedTuple):
    """After --wait, the `status` is the job's own."""

    job: Job | None
    status: int
    said: str

    @property
    def is_refusal(self) -> bool:
        """Whether it is certain that nothing was queued. A status past 127 tells of a signal."""
        return not self.job and 0 < self.status < 128 and not _LOST_REPLY.search(self.said)


def sbatch(script: Path, arguments: list[str]) -> Reply:
    """Submit a script. No shell sees the arguments."""
    try:
        answer = subprocess.run(
            ["sbatch", "--parsable", *arguments, str(script)],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
            env={name: value for name, value in os.environ.items() if name not in _UNWANTED},
        )
    except OSError as error:
        return Reply(None, 1, reason(error))
    jobs = _REPLIES[0].findall(answer.stdout + answer.stderr) or _REPLIES[1].findall(answer.stdout)
    said = (answer.stderr.strip() or answer.stdout.strip()).replace("\n", "; ")
    return Reply(
        Job(*jobs[-1]) if jobs else None,
        answer.returncode,
        said or f"it gave no job id, and exit status {answer.returncode}",
    )
