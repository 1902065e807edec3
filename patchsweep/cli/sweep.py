"""The commands that run a sweep and look after it: `run`, `plot`, `status` and `collect`."""

from __future__ import annotations

import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from patchsweep.cli.options import format_option, solving_options
from patchsweep.cli.sweep_options import (
    RANGES,
    Selection,
    output_flags,
    output_options,
    sweep_options,
)
from patchsweep.errors import InputError, RunError, counted, log, quoted

if TYPE_CHECKING:
    from patchsweep.studies.study import Output


@click.command(epilog=RANGES)
@sweep_options()
@output_options
@solving_options
@click.option("--shard", metavar="I/N", help="Solve only share I of N, from 0, into the cache.")
@click.option("--groundwork", is_flag=True, help="Solve only each model's lattice, into the cache.")
def run(
    selection: Selection,
    output: Output,
    no_cache: bool,
    jobs: int | None,
    shard: str | None,
    groundwork: bool,
    dask: str | None,
) -> None:
    """Solve a grid of cases; write error tables and figures.

    With no file and no options, this is the paper's sweep of 847 cases.

    \b
    For example:
      patchsweep run -K 2..20 -n 4..16:4
      patchsweep run --kappa 1,7,0.3 --coupling buffer,edge
      patchsweep run --sample well.las --column PERM -n 2..24
      patchsweep run --sample log.csv --coupling edge,conservative --width 5..25:4 --patches 10,20
      patchsweep run --model burgers.py -n 2..8 --patches 9,17,33 --time 0.5
    """
    from patchsweep.api.sweep import run_into
    from patchsweep.report.sweep.summary import failure_lines, paragraphs
    from patchsweep.sweep.cache import Cache
    from patchsweep.sweep.ledger import failures
    from patchsweep.sweep.runner import Resources, lay_groundwork, solve_sweep

    share = None if shard is None else _parse_shard(shard)
    if no_cache and (share or groundwork):
        flag = "--shard" if share else "--groundwork"
        raise InputError(f"{flag} leaves its work in the cache, so leave out --no-cache")
    sweep = selection.load()
    cache = None if no_cache else Cache(selection.cache, required=bool(share or groundwork))
    resources = Resources(cache, jobs, dask)
    if groundwork:
        lay_groundwork(sweep.studies, resources)
        click.echo("What the shards share is in the cache.")
        return
    try:
        if share and cache:
            cache.check_writable()
            ledgers, tally = solve_sweep(sweep.studies, resources, shard=share)
            report = f"When every shard has ended: {selection.command('collect')}"
        else:
            results, ledgers, tally = run_into(output, sweep, resources)
            report = results.summary()
    except KeyboardInterrupt as stop:
        if cache and cache.is_writable:
            stop.add_note("Finished cases are in the cache; run the same command to resume.")
        raise
    counts = f"{counted(sum(tally), 'case')}: {tally.solved:,} solved, {tally.cached:,} cached"
    counts += f", {tally.failed:,} failed." if tally.failed else "."
    lead = "Shard {}/{}, ".format(*share) if share else ""
    click.echo(paragraphs(lead + counts, failure_lines(failures(ledgers)), report))
    sys.exit(1 if tally.failed else 0)


def _parse_shard(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", text)
    if not match or int(match[1]) >= int(match[2]):
        raise InputError(
            f"--shard: {quoted(text)} is not a shard; write I/N with I from 0 to N - 1, as in 0/4"
        )
    return int(match[1]), int(match[2])


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path, readable=False))
@click.option(
    "--map-n",
    type=click.IntRange(min=1),
    metavar="N",
    help="The half-width that error_map shows.  [default: the largest]",
)
def plot(folder: Path, map_n: int | None) -> None:
    """Redraw a sweep's figures from the tables in DIR.

    \b
    For example:
      patchsweep plot results/paper --map-n 8
    """
    from patchsweep.report.sweep.pages import redraw
    from patchsweep.report.sweep.summary import file_lines
    from patchsweep.studies.results import read_results

    if drawn := redraw(folder, replace(read_results(folder), map_n=map_n)):
        click.echo(file_lines(folder, [], drawn))
    else:
        click.echo(f"Nothing to draw: the tables in {folder} hold no solved case.")


@click.command(epilog=RANGES)
@sweep_options()
@format_option("text", "json")
def status(selection: Selection, output_format: str) -> None:
    """Say what is done, failed and missing, without solving.

    \b
    For example:
      patchsweep status sweeps/paper.toml --format json
    """
    import json

    from patchsweep.report.sweep.summary import outstanding
    from patchsweep.sweep.cache import Cache
    from patchsweep.sweep.ledger import Counts, failures
    from patchsweep.sweep.runner import survey

    cache = Cache(selection.cache)
    ledgers = survey(selection.load().studies, cache)
    counts = Counts.of(ledgers)
    if output_format == "json":
        details = {"failures": failures(ledgers)} if counts.failed else {}
        click.echo(json.dumps(counts._asdict() | details, indent=2))
        return
    step = "collect" if counts.done == counts.cases else "run"
    click.echo(f"{outstanding(ledgers)}\n\nCache: {cache.folder}\nNext:  {selection.command(step)}")


@click.command(epilog=RANGES)
@sweep_options()
@output_options
@click.option("--partial", is_flag=True, help="Write what there is, marked as incomplete.")
def collect(selection: Selection, output: Output, partial: bool) -> None:
    """Build the tables and figures from the cache alone.

    \b
    For example, after `patchsweep run -K 2..20 --shard I/N` for each I:
      patchsweep collect -K 2..20
    """
    from patchsweep.report.sweep.summary import outstanding
    from patchsweep.studies.results import Results
    from patchsweep.sweep.cache import Cache
    from patchsweep.sweep.ledger import Counts
    from patchsweep.sweep.runner import Resources, survey

    sweep, cache = selection.load(), Cache(selection.cache)
    results = Results(sweep, output)
    with results.spool() as spool:
        ledgers = survey(sweep.studies, cache, spool)
        counts = Counts.of(ledgers)
        if counts.done < counts.cases:
            out = ["--out", str(output.path)] if output.path != selection.default_out else []
            finish = selection.command("run", *out, *output_flags(output))
            lack = f"{counts.cases - counts.done:,} of {counts.cases:,} cases are missing"
            if not partial:
                click.echo(outstanding(ledgers))
                raise RunError(
                    f"{lack} from the cache {cache.folder}, so nothing was written. Add --partial "
                    f"to write what there is; or submit again; or finish them here with\n  {finish}"
                )
            log.warning(f"{lack}, so the results are incomplete; finish them with\n  {finish}")
        results.write(ledgers, Resources(cache))
    click.echo(f"{outstanding(ledgers)}\n\n{results.summary()}")
