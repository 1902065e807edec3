"""The command `submit`."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import click

from patchsweep.cli.sweep_options import (
    RANGES,
    Selection,
    output_flags,
    output_options,
    sweep_options,
)
from patchsweep.errors import counted, log

if TYPE_CHECKING:
    from patchsweep.studies.study import Output

_COUNT = click.IntRange(min=1)


@click.command(epilog=RANGES)
@sweep_options(time_flags=["--model-time"])
@output_options
@click.option("--shards", type=_COUNT, required=True, metavar="N", help="Tasks in the job array.")
@click.option("--dry-run", is_flag=True, help="Print the scripts; write and submit nothing.")
@click.option("--time", metavar="LIMIT", help="Time for each task, such as 30 or 2:00:00.")
@click.option("--mem", "--memory", metavar="SIZE", help="Memory for each task, such as 2G.")
@click.option(
    "-c", "--cpus-per-task", "--cpus", type=_COUNT, metavar="N", help="Workers in each task."
)
@click.option("-p", "--partition", metavar="NAME", help="Slurm partition.")
@click.option("-A", "--account", metavar="NAME", help="Slurm account.")
@click.option("--throttle", type=_COUNT, metavar="N", help="Most tasks to run at once.")
@click.option(
    "--sbatch-arg",
    "extra",
    multiple=True,
    metavar="OPTION",
    help="Any further option for sbatch, as in --sbatch-arg=--qos=long. Repeatable.",
)
def submit(
    selection: Selection,
    output: Output,
    shards: int,
    dry_run: bool,
    throttle: int | None,
    extra: tuple[str, ...],
    **resources: object,
) -> None:
    """Submit a sweep to Slurm: a job array, then a collect job.

    Submitting again does only what is missing. The cache and the results must be on a file system
    that the nodes share.

    \b
    For example:
      patchsweep submit -K 2..200 -n 2..40 --shards 16 --time 30 --mem 2G
    """
    from patchsweep.studies.file import check_can_be_written, write_sweep
    from patchsweep.studies.results import Results
    from patchsweep.sweep.cache import Cache
    from patchsweep.sweep.slurm.sbatch import JobOptions, check_sbatch
    from patchsweep.sweep.slurm.submission import Submission

    given = {k.replace("_", "-"): v for k, v in sorted(resources.items()) if v is not None}
    options = JobOptions(given, extra, throttle, output_flags(output))
    sweep, cache = selection.load(), Cache(selection.cache)
    check_can_be_written(sweep)
    if "time" in given and "models" in sweep.media() and "time" not in sweep.settings:
        log.warning(
            "here --time is Slurm's limit, so the models are swept at their steady states; for a "
            "run in time, give --model-time"
        )
    results = Results(sweep, output, cache.folder)
    if not dry_run:
        check_sbatch()
        cache.check_writable()
    submission = Submission(
        sweep.studies, partial(write_sweep, sweep), cache, results.path, shards, options
    )
    if dry_run:
        click.echo(submission.preview())
        return
    if options.is_test:
        click.echo("\n".join([*submission.test(), "This was a test: nothing was submitted."]))
        return
    jobs, counts = submission.submit(), submission.counts
    solves, writes = ("solved", "wrote") if options.waits else ("solves", "writes")
    if "groundwork" in jobs:
        click.echo(f"Job {jobs['groundwork']} first {solves} the whole lattice of each model.")
    if "solve" in jobs:
        todo, tasks = counts.cases - counts.done, counted(len(submission.tasks), "task")
        click.echo(f"Job {jobs['solve']} {solves} {todo:,} of {counts.cases:,} cases in {tasks}.")
    else:
        click.echo(f"All {counts.cases:,} cases are done already.")
    click.echo(f"Job {jobs['collect']} then {writes} the results to {results.path}.")
    click.echo(f"Scripts and logs: {submission.folder}")
    click.echo(f"Progress:         {selection.command('status')}")
