"""patchsweep collect"""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from patchsweep.cli.sweep_options import (
    RANGES,
    Selection,
    output_flags,
    output_options,
    sweep_options,
)
from patchsweep.errors import RunError, log

if TYPE_CHECKING:
    from patchsweep.report.sweep.output import Output


@click.command(epilog=RANGES)
@sweep_options
@output_options
@click.option("--partial", is_flag=True, help="Write what there is, marked as incomplete.")
def collect(selection: Selection, output: Output, partial: bool) -> None:
    """Build the tables and figures from the cache alone.

    \b
    For example, after `patchsweep run -K 2..20 --shard I/N` for each I:
      patchsweep collect -K 2..20
    """
    from patchsweep.report.sweep.outstanding import describe
    from patchsweep.studies.results import Results
    from patchsweep.sweep.execute.runner import Resources, survey
    from patchsweep.sweep.store.cache import Cache
    from patchsweep.sweep.store.ledger import Counts

    sweep, cache = selection.load(), Cache(selection.cache)
    results = Results(sweep, output)
    with results.spool() as spool:
        ledgers = survey(sweep.studies, cache, spool)
        counts = Counts.of(ledgers)
        if counts.done < counts.cases:
            out = ["--out", str(output.path)] * (output.path != selection.default_out)
            finish = selection.command("run", *out, *output_flags(output))
            lack = f"{counts.cases - counts.done:,} of {counts.cases:,} cases are missing"
            if not partial:
                click.echo(describe(ledgers))
                raise RunError(
                    f"{lack} from the cache {cache.folder}, so nothing was written. Add --partial "
                    f"to write what there is; or submit again; or finish them here with\n  {finish}"
                )
            log.warning(f"{lack}, so the results are incomplete; finish them with\n  {finish}")
        results.write(ledgers, Resources(cache))
    click.echo(f"{describe(ledgers)}\n\n{results.summary()}")
