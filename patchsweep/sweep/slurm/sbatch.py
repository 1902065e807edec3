"""Talks to Slurm's own commands."""

import os
import re
import shutil
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from patchsweep.errors import InputError, quoted, reason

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
# After these errors, of Slurm or of the system, the controller may have taken a job although its
# answer never came. They are whole phrases, since a refusal may quote any word of the request.
_LOST_REPLY = re.compile(
    r"timed out|zero bytes were|(send|receive|shutdown|connection) failure|unexpected message"
    r"|message length|missing socket error|connection reset|endpoint is not connected|broken pipe",
    re.I,
)

# sbatch takes any unambiguous start of a long option.
_QUIET = re.compile(r"-Q|--qu(i|ie|iet)?")
_WAIT = re.compile(r"-W|--wait")
_TEST = re.compile(r"--te(st?(-(o|on|onl|only)?)?)?")
_BARRED = re.compile(r"[^-]|-?-?$|-[ahV]|--(ar(r|ra|ray)?|wr(a|ap)?|help?|usa(ge?)?|vers\w*)(=|$)")


def most_array_tasks() -> int:
    """Ask Slurm how many tasks an array may have. Its indices run from 0 to MaxArraySize - 1."""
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
    """Name a log. Slurm expands % anywhere in its path, or nowhere if that has a backslash.

    >>> log_argument(Path("50%"), "solve-%a.log")
    '--output=50%%/solve-%a.log'
    """
    if "\\" not in str(folder):
        return f"--output={str(folder).replace('%', '%%')}/{name}"
    shared = str(folder / name.replace("%a", "all")).replace("\\", "\\\\")
    return f"--output={shared}"


def unwanted_variables() -> list[str]:
    """List the environment variables that are set and that sbatch must not see."""
    return [name for name in _UNWANTED if name in os.environ]


class Job(NamedTuple):
    id: str
    #: Empty unless sbatch chose among clusters.
    cluster: str

    def __str__(self) -> str:
        return f"{self.id} on cluster {self.cluster}" if self.cluster else self.id


class Reply(NamedTuple):
    """What sbatch answered. After --wait, the `status` is the job's own."""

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


class JobOptions:
    """What the user asks of Slurm: `resources` by sbatch's long names, and `extra` arguments.

    Those that change how sbatch replies are taken out of `extra`, since each job's id is needed.
    """

    def __init__(
        self,
        resources: Mapping[str, object],
        extra: Sequence[str],
        throttle: int | None,
        collect_flags: Sequence[str],
    ) -> None:
        for name, value in resources.items():
            if not re.fullmatch(r"[\w@%+=:,./-]+", str(value)):
                raise InputError(
                    f"--{name}: {quoted(value)} is not a value that Slurm takes; write it without "
                    "spaces or quotes, or pass it with --sbatch-arg"
                )
        extra = [single for argument in extra for single in _unbundled(argument)]
        for argument in filter(_BARRED.match, extra):
            raise InputError(
                f"--sbatch-arg: cannot pass on {quoted(argument)}; write one option of a job with "
                "its value, as in --sbatch-arg=--qos=long, and leave the array to --shards"
            )
        self.resources, self.throttle, self.collect_flags = resources, throttle, collect_flags
        self.waits = any(map(_WAIT.fullmatch, extra))
        self.is_test = any(map(_TEST.fullmatch, extra))
        self.extra = [a for a in extra if not (_QUIET.fullmatch(a) or _WAIT.fullmatch(a))]


def _unbundled(argument: str) -> Iterator[str]:
    """Split short options that were written together.

    >>> list(_unbundled("-HQpWide"))
    ['-H', '-Q', '-pWide']
    """
    while re.match(r"-[HOQWsv]\w", argument):
        yield argument[:2]
        argument = "-" + argument[2:]
    yield argument
