"""Talks to Slurm's own commands."""

import re
import shutil
import subprocess
from pathlib import Path

from patchsweep.errors import InputError, reason

_DEFAULT_MAX_ARRAY_SIZE = 1001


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


def log_arguments(folder: Path, name: str) -> list[str]:
    """Slurm expands % anywhere in a log's path, unless the path has a backslash: then nowhere.

    >>> log_arguments(Path("50%"), "solve-%a.log")
    ['--output=50%%/solve-%a.log']
    """
    if "\\" not in str(folder):
        return [f"--output={str(folder).replace('%', '%%')}/{name}"]
    shared = str(folder / name.replace("%a", "all")).replace("\\", "\\\\")
    return [f"--output={shared}", "--open-mode=append"]


class Refused(Exception):
    """What sbatch said when it did not accept a job."""


def sbatch(script: Path, arguments: list[str]) -> str:
    """Submit a script, and return the job's id. No shell sees the arguments."""
    command = ["sbatch", "--parsable", *arguments, str(script)]
    try:
        answer = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, errors="replace"
        )
    except OSError as error:
        raise Refused(reason(error)) from None
    # Some sites' wrappers print a banner, or drop --parsable.
    ids = re.findall(r"^(?:Submitted batch job )?(\d+)(?:;\S+)?\s*$", answer.stdout, re.M)
    if answer.returncode or not ids:
        said = (answer.stderr.strip() or answer.stdout.strip()).replace("\n", "; ")
        raise Refused(said or f"it gave no job id, and exit status {answer.returncode}")
    return str(ids[-1])
