"""A sweep as Slurm jobs: an array of shards, then one job that collects the tables.

If the shards share some groundwork, a job before them lays it, so that they do not each repeat it.
"""

import shlex
import shutil
import sys
import time
import uuid
from collections.abc import Callable, Sequence
from pathlib import Path

from patchsweep.errors import InputError, RunError, log, reason
from patchsweep.inputs.ranges import format_range
from patchsweep.progress import note, progress
from patchsweep.sweep.cache import Cache
from patchsweep.sweep.ledger import Counts
from patchsweep.sweep.runner import survey
from patchsweep.sweep.slurm import sbatch as slurm
from patchsweep.sweep.slurm.sbatch import JobOptions
from patchsweep.sweep.study import Study, deal

#: What a preview shows for the id of each job that another waits for.
_STAND_INS = {"groundwork": "GROUNDWORK_JOB_ID", "solve": "ARRAY_JOB_ID"}


class Submission:
    """A sweep to submit. `freeze` writes it to a given path as a sweep file, with all its data."""

    def __init__(
        self,
        studies: Sequence[Study],
        freeze: Callable[[Path], None],
        cache: Cache,
        out: Path,
        shards: int,
        options: JobOptions,
    ) -> None:
        self._freeze, self._options = freeze, options
        self._cache, self._out = cache.folder.absolute(), out.absolute()
        stamp = f"{time.strftime('%Y%m%d-%H%M%S')}-{uuid.uuid4().hex[:4]}"
        self.folder = self._out / "slurm" / stamp
        ledgers = survey(studies, cache)
        self.counts = Counts.of(ledgers)
        self.shards = _within_site_limit(shards)
        dealt = deal(studies, self.shards)
        self.tasks = sorted({s for s, i, unit in dealt if any(ledgers[i].unsolved([unit]))})
        unfinished = (ledger.study for ledger in ledgers if ledger.done < len(ledger.study))
        shared = survey([x.groundwork for x in unfinished if x.groundwork], cache)
        self._names = [
            *["groundwork"] * (len(self.tasks) > 1 and not all(x.done for x in shared)),
            *["solve"] * bool(self.tasks),
            "collect",
        ]

    def preview(self) -> str:
        unset = [word for name in slurm.unwanted_variables() for word in ("-u", name)]
        start = ["env", *unset, "sbatch"] if unset else ["sbatch"]
        texts = []
        for name, before in zip(self._names, [None, *self._names], strict=False):
            after = slurm.Job(_STAND_INS[before], "") if before else None
            command = shlex.join([*start, *self._arguments(name, after), f"{name}.sbatch"])
            texts.append(self._script(name) + "# Submitted as: " + command.replace("\n", "\n# "))
        return "\n\n".join(texts)

    def test(self) -> list[str]:
        """Return what sbatch says of each job under --test-only, which queues nothing."""
        self._write()
        replies = [self._sbatch(name) for name in self._names]
        if not any(reply.job for reply in replies):
            shutil.rmtree(self.folder, ignore_errors=True)
        for reply in replies:
            if reply.status:
                raise _refusal(reply)
        return [reply.said for reply in replies]

    def submit(self) -> dict[str, slurm.Job]:
        """Queue the jobs, and return them by name. Their folder stays if any job may need it."""
        self._write()
        jobs: dict[str, slurm.Job] = {}
        try:
            for name in self._names:
                jobs[name] = self._queue(name, next(reversed(jobs.values()), None))
        except KeyboardInterrupt as stop:
            stop.add_note("Jobs that were queued go on; `squeue --me` lists them.")
            raise
        return jobs

    def _write(self) -> None:
        try:
            self.folder.mkdir(parents=True)
            self._freeze(self.folder / "sweep.toml")
            for name in self._names:
                path = self.folder / f"{name}.sbatch"
                path.write_text(self._script(name), encoding="utf-8", errors="surrogateescape")
        except OSError as error:
            raise InputError(
                f"--out: cannot write to {self.folder}: {reason(error)}; choose another folder"
            ) from None

    def _queue(self, name: str, after: slurm.Job | None) -> slurm.Job:
        if self._waits_for(name):
            note(f"Waiting for the jobs to end. Their logs are in {self.folder}.")
        reply = self._sbatch(name, after)
        if reply.job and not reply.status:
            return reply.job
        if reply.job and self._waits_for(name):
            raise RunError(
                f"the collect job {reply.job} ended with status {reply.status}; see the logs in "
                f"{self.folder}, and submit again to solve what is missing"
            )
        fate = "refused" if reply.is_refusal else "did not confirm"
        if after and name == "solve":
            raise RunError(
                f"job {after} is queued, but sbatch {fate} the array that follows it "
                f"({reply.said}); submit again when that job has ended"
            )
        if after:
            raise RunError(
                f"array job {after} is queued, but sbatch {fate} the collect job ({reply.said}); "
                "run `patchsweep collect` when the array has ended"
            )
        if not reply.is_refusal:
            raise RunError(
                f"cannot tell whether sbatch queued the job ({reply.said}), so its files stay in "
                f"{self.folder}; if `squeue --me` lists it, run `patchsweep collect` when it has "
                "ended, and otherwise submit again"
            )
        shutil.rmtree(self.folder, ignore_errors=True)
        raise _refusal(reply)

    def _sbatch(self, name: str, after: slurm.Job | None = None) -> slurm.Reply:
        with progress("Waiting for Slurm"):
            return slurm.sbatch(self.folder / f"{name}.sbatch", self._arguments(name, after))

    def _waits_for(self, name: str) -> bool:
        """Whether to wait for a job. Waiting for the array would leave the other unqueued."""
        return self._options.waits and name == "collect"

    def _settings(self, name: str) -> list[str]:
        options = self._options
        tasks = format_range(self.tasks, "-") + (f"%{options.throttle}" if options.throttle else "")
        array = {"array": tasks} if name == "solve" else {}
        return [f"--{key}={value}" for key, value in {**array, **options.resources}.items()]

    def _arguments(self, name: str, after: slurm.Job | None) -> list[str]:
        """List the arguments of sbatch for one job.

        The script's settings are repeated: only the command line beats an SBATCH_ variable.
        """
        arguments = [
            *self._settings(name),
            f"--chdir={self.folder}",
            slurm.log_argument(self.folder, "solve-%a.log" if name == "solve" else f"{name}.log"),
            "--open-mode=append",  # A requeued task would erase its earlier log.
            *self._options.extra,
        ]
        if after:
            # afterok would wait for ever behind a failed task; collect reports what is missing.
            arguments.append(f"--dependency=afterany:{after.id}")
            arguments += [f"--clusters={after.cluster}"] if after.cluster else []
        return arguments + (["--wait"] if self._waits_for(name) else [])

    def _script(self, name: str) -> str:
        if name == "solve":
            command, last_line = "run", f'--shard "$SLURM_ARRAY_TASK_ID"/{self.shards}'
        elif name == "groundwork":
            command, last_line = "run", "--groundwork"
        else:
            destination = ["--out", str(self._out), *self._options.collect_flags]
            command, last_line = "collect", shlex.join(destination)
        words = [
            f"exec {shlex.quote(sys.executable)} -m patchsweep {command}",
            shlex.quote(str(self.folder / "sweep.toml")),
            shlex.join(["--cache", str(self._cache)]),
            last_line,
        ]
        lines = [
            "#!/bin/bash",
            f"#SBATCH --job-name=patchsweep-{command}",
            *(f"#SBATCH {setting}" for setting in self._settings(name)),
            "",
            "export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1",
            "# With exec, Slurm's signals reach patchsweep and not just this shell.",
            " \\\n    ".join(words),
        ]
        return "\n".join(lines) + "\n"


def _refusal(reply: slurm.Reply) -> InputError:
    return InputError(
        f"sbatch refused the job ({reply.said}); nothing was submitted, so mend the Slurm options "
        "and submit again"
    )


def _within_site_limit(shards: int) -> int:
    most = slurm.most_array_tasks()
    if not most:
        raise InputError("this site allows no job arrays; submit `patchsweep run` as a single job")
    if shards > most:
        log.warning(f"--shards: an array may have {most:,} tasks (MaxArraySize), so using {most:,}")
    return min(shards, most)
