"""A sweep as two Slurm jobs: an array of shards, then one that collects the tables."""

import re
import shlex
import shutil
import sys
import time
import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from patchsweep.errors import InputError, RunError, log, quoted, reason
from patchsweep.inputs.ranges import format_range
from patchsweep.sweep.execute.runner import survey
from patchsweep.sweep.plan.work import deal
from patchsweep.sweep.slurm import commands as slurm
from patchsweep.sweep.store.cache import Cache
from patchsweep.sweep.store.ledger import Counts
from patchsweep.sweep.study import Study


@dataclass(frozen=True)
class JobOptions:
    """`resources` are sbatch's long options by name, and `extra` its further arguments."""

    resources: Mapping[str, object]
    extra: Sequence[str]
    throttle: int | None
    collect_flags: Sequence[str]

    def __post_init__(self) -> None:
        for name, value in self.resources.items():
            if not re.fullmatch(r"[\w@%+=:,./-]+", str(value)):
                raise InputError(
                    f"--{name}: {quoted(value)} is not a value that Slurm takes; write it without "
                    "spaces or quotes, or pass it with --sbatch-arg"
                )
        for argument in self.extra:
            if not argument.startswith("-") or re.match(r"-a|--(array|wrap)\b", argument):
                raise InputError(
                    f"--sbatch-arg: cannot pass on {quoted(argument)}; write one option with its "
                    "value, as in --sbatch-arg=--qos=long, and leave the array to --shards"
                )


class Submission:
    """`freeze` writes the sweep as a sweep file at the path given, with all the data it needs."""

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

    def preview(self) -> str:
        texts = []
        for name, script in self._scripts().items():
            after = "ARRAY_JOB_ID" if name == "collect" and self.tasks else None
            command = shlex.join(["sbatch", *self._arguments(name, after), f"{name}.sbatch"])
            texts.append(script + "# Submitted as: " + command.replace("\n", "\n# "))
        return "\n\n".join(texts)

    def submit(self) -> dict[str, str]:
        """The id of each job."""
        scripts = self._scripts()
        try:
            self.folder.mkdir(parents=True)
            self._freeze(self.folder / "sweep.toml")
            for name, script in scripts.items():
                path = self.folder / f"{name}.sbatch"
                path.write_text(script, encoding="utf-8", errors="surrogateescape")
        except OSError as error:
            raise InputError(
                f"--out: cannot write to {self.folder}: {reason(error)}; choose another folder"
            ) from None
        jobs: dict[str, str] = {}
        for name in scripts:
            try:
                arguments = self._arguments(name, after=jobs.get("solve"))
                jobs[name] = slurm.sbatch(self.folder / f"{name}.sbatch", arguments)
            except slurm.Refused as refusal:
                if jobs:
                    raise RunError(
                        f"array job {jobs['solve']} is queued, but sbatch refused the collect job "
                        f"({refusal}); run `patchsweep collect` when the array has ended"
                    ) from None
                shutil.rmtree(self.folder, ignore_errors=True)
                raise InputError(
                    f"sbatch refused the job ({refusal}); nothing was submitted, so mend the "
                    "Slurm options and submit again"
                ) from None
        return jobs

    def _arguments(self, job: str, after: str | None) -> list[str]:
        # afterok would wait for ever behind a failed task; collect reports what is missing.
        dependency = [f"--dependency=afterany:{after}"] if after else []
        logs = slurm.log_arguments(self.folder, "solve-%a.log" if job == "solve" else "collect.log")
        return [f"--chdir={self.folder}", *logs, *self._options.extra, *dependency]

    def _scripts(self) -> dict[str, str]:
        options = self._options
        array = format_range(self.tasks, "-") + (f"%{options.throttle}" if options.throttle else "")
        shard = f'--shard "$SLURM_ARRAY_TASK_ID"/{self.shards}'
        destination = shlex.join(["--out", str(self._out), *options.collect_flags])
        solve = self._script("run", shard, {"array": array})
        collect = self._script("collect", destination, {})
        return {"solve": solve, "collect": collect} if self.tasks else {"collect": collect}

    def _script(self, command: str, last_line: str, directives: dict[str, str]) -> str:
        settings = {"job-name": f"patchsweep-{command}", **directives, **self._options.resources}
        words = [
            f"exec {shlex.quote(sys.executable)} -m patchsweep {command}",
            shlex.quote(str(self.folder / "sweep.toml")),
            shlex.join(["--cache", str(self._cache)]),
            last_line,
        ]
        lines = [
            "#!/bin/bash",
            *(f"#SBATCH --{name}={value}" for name, value in settings.items()),
            "",
            "export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1",
            "# With exec, Slurm's signals reach patchsweep and not just this shell.",
            " \\\n    ".join(words),
        ]
        return "\n".join(lines) + "\n"


def _within_site_limit(shards: int) -> int:
    most = slurm.most_array_tasks()
    if not most:
        raise InputError("this site allows no job arrays; submit `patchsweep run` as a single job")
    if shards > most:
        log.warning(f"--shards: an array may have {most:,} tasks (MaxArraySize), so using {most:,}")
    return min(shards, most)
