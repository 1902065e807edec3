"""patchsweep simulate"""

from functools import partial
from pathlib import Path
from typing import Any

import click

from patchsweep.api.simulation import simulation
from patchsweep.cli.options import out_option, table_options
from patchsweep.cli.scheme_options import scheme_options, use_one_thread

DEFAULT_OUT = "results/simulate"


@click.command()
@scheme_options
@click.option("--time", type=float, required=True, metavar="T", help="How long to simulate.")
@click.option(
    "--initial",
    default="sine",
    show_default=True,
    metavar="sine|step|gaussian|FILE",
    help="The initial field. A file has one value for each lattice point, or for each patch.",
)
@click.option("--initial-column", metavar="NAME", help="That file's column, by name or number.")
@click.option("--frames", default=50, show_default=True, help="Intervals between reported times.")
@click.option(
    "--lagged",
    type=float,
    metavar="DT",
    help="Take steps of DT, each coupled to the U of the step before, as the paper does.",
)
@out_option(DEFAULT_OUT)
@table_options
def simulate(out: Path | None, no_plots: bool, decimal_comma: bool, **keywords: Any) -> None:
    """The patch scheme in time, beside the full lattice.

    On a sample, each patch keeps its own stretch of the medium.

    \b
    For example:
      patchsweep simulate --kappa 1,7,0.3 -n 5 -b 2 --patches 8 --spacing 30 --time 2000
      patchsweep simulate --sample log.csv -n 8 -b 2 --patches 16 --spacing 200 --time 1e5
    """
    use_one_thread()
    from patchsweep.report.dynamics.files import SIMULATION, Output
    from patchsweep.report.dynamics.simulation import draw, summary, write_simulation

    output = Output(SIMULATION, out or Path(DEFAULT_OUT), no_plots, decimal_comma)
    run = simulation(**keywords)
    written = output.write(partial(write_simulation, run), partial(draw, run))
    click.echo(f"{summary(run)}\n{written}")
