"""patchsweep collect"""

from pathlib import Path

import click

from patchsweep.cli.sweep_options import RANGES, Selection, output_options, sweep_options
from patchsweep.errors import RunError, log


@click.command(epilog=RANGES)
@sweep_options
@output_options
@click.option("--partial", is_flag=True, help="Write what there is, marked as incomplete.")
def collect(
    selection: Selection, out: Path | None, no_plots: bool, decimal_comma: bool, partial: bool
) -> None:
    """Build the tables and figures from the cache alone."""
    from patchsweep.report.sweep.outstanding import describe
    from patchsweep.report.sweep.results import Results
    from patchsweep.sweep.execute.runner import Resources, survey
    from patchsweep.sweep.store.cache import Cache
    from patchsweep.sweep.store.ledger import Counts

    sweep, cache = selection.load(), Cache(selection.cache)
    results = Results(sweep, out or selection.default_out, not no_plots, decimal_comma)
    with results.spool() as spool:
        ledgers = survey(sweep, cache, spool)
        counts = Counts.of(ledgers)
        click.echo(describe(ledgers))
        if counts.done < counts.cases:
            finish = selection.command("run", *(["--out", str(out)] if out else []))
            lack = f"{counts.cases - counts.done:,} of {counts.cases:,} cases are missing"
            if not partial:
                raise RunError(
                    f"{lack} from the cache {cache.folder}, so nothing was written. Add --partial "
                    f"to write what there is; or submit again; or finish them here with\n  {finish}"
                )
            log.warning(f"{lack}, so the results are incomplete; finish them with\n  {finish}")
        click.echo("\n" + results.write(ledgers, Resources(cache, show_progress=True)))
