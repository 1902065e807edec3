"""patchsweep status"""

import click

from patchsweep.cli.options import format_option
from patchsweep.cli.sweep_options import RANGES, Selection, sweep_options


@click.command(epilog=RANGES)
@sweep_options
@format_option("text", "json")
def status(selection: Selection, output_format: str) -> None:
    """Say what is done, failed and missing, without solving.

    \b
    For example:
      patchsweep status sweeps/paper.toml --format json
    """
    import json

    from patchsweep.report.sweep.outstanding import describe
    from patchsweep.sweep.execute.runner import survey
    from patchsweep.sweep.store.cache import Cache
    from patchsweep.sweep.store.ledger import Counts, failures

    cache = Cache(selection.cache)
    ledgers = survey(selection.load().studies, cache)
    counts = Counts.of(ledgers)
    if output_format == "json":
        details = {"failures": failures(ledgers)} if counts.failed else {}
        click.echo(json.dumps(counts._asdict() | details, indent=2))
        return
    step = "collect" if counts.done == counts.cases else "run"
    click.echo(f"{describe(ledgers)}\n\nCache: {cache.folder}\nNext:  {selection.command(step)}")
