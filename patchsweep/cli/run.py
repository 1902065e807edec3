"""patchsweep run"""

from __future__ import annotations

import re
import sys
from typing import TYPE_CHECKING

import click

from patchsweep.cli.options import solving_options
from patchsweep.cli.sweep_options import RANGES, Selection, output_options, sweep_options
from patchsweep.errors import InputError, counted, quoted

if TYPE_CHECKING:
    from patchsweep.report.sweep.output import Output


@click.command(epilog=RANGES)
@sweep_options
@output_options
@solving_options
@click.option("--shard", metavar="I/N", help="Solve only share I of N, from 0, into the cache.")
def run(
    selection: Selection,
    output: Output,
    no_cache: bool,
    jobs: int | None,
    shard: str | None,
    dask: str | None,
) -> None:
    """Solve a grid of cases; write error tables and figures.

    With no file and no options, this is the paper's sweep of 847 cases.

    \b
    For example:
      patchsweep run -K 2..20 -n 4..16:4
      patchsweep run --kappa 1,7,0.3 --coupling buffer,edge
      patchsweep run --sample well.las --column PERM -n 2..24
    """
    from patchsweep.api.sweep import run_into
    from patchsweep.report.sweep.summary import failure_lines, paragraphs
    from patchsweep.sweep.execute.runner import Resources, solve_sweep
    from patchsweep.sweep.store.cache import Cache
    from patchsweep.sweep.store.ledger import failures

    share = None if shard is None else _parse_shard(shard, no_cache)
    sweep = selection.load()
    cache = None if no_cache else Cache(selection.cache, required=share is not None)
    resources = Resources(cache, jobs, dask)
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


def _parse_shard(text: str, no_cache: bool) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", text)
    if not match or int(match[1]) >= int(match[2]):
        raise InputError(
            f"--shard: {quoted(text)} is not a shard; write I/N with I from 0 to N - 1, as in 0/4"
        )
    if no_cache:
        raise InputError("--shard leaves its work in the cache, so leave out --no-cache")
    return int(match[1]), int(match[2])
