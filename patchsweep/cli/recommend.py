"""patchsweep recommend"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from patchsweep.cli.options import format_option, kappa_options
from patchsweep.errors import InputError
from patchsweep.model.geometry import MAX_K, MAX_N

if TYPE_CHECKING:
    from patchsweep.solvers.advice.ranking import Advice

_ROWS = 10
_FIGURE = "error_against_cost"


@click.command(short_help="Find the best patch for your material.")
@click.option(
    "--max-n",
    type=int,
    required=True,
    metavar="N",
    help=f"The largest half-width that you can afford, up to {MAX_N:,}.",
)
@click.option(
    "-K", "periods", metavar="PERIODS", help="The period, or those it may be: 5, 4..7 or 3,5."
)
@kappa_options()
@click.option("--random", "is_random", is_flag=True, help="The medium is random.")
@click.option(
    "--correlation-length",
    "length",
    type=float,
    metavar="L",
    help="With --random: bonds l apart have correlation exp(-l/L).  [default: uncorrelated]",
)
@click.option(
    "--top",
    type=click.IntRange(min=1),
    metavar="COUNT",
    help=f"How many geometries to list.  [default: {_ROWS} in text, all in JSON]",
)
@click.option(
    "--plot",
    type=click.Path(path_type=Path, readable=False),
    metavar="DIR",
    help="Draw error against cost in this folder.",
)
@format_option("text", "json")
def recommend(
    max_n: int,
    periods: str | None,
    kappa: str | None,
    column: str | None,
    is_random: bool,
    length: float | None,
    top: int | None,
    plot: Path | None,
    output_format: str,
) -> None:
    """Rank the geometries (n, b) by their error and cost. Describe the material with one of -K,
    --kappa and --random.

    \b
      patchsweep recommend --max-n 12 -K 5
      patchsweep recommend --max-n 12 -K 4..7
      patchsweep recommend --max-n 32 --kappa sample.csv
      patchsweep recommend --max-n 12 --random --correlation-length 3
    """
    from patchsweep.report.advice.text import advice_json, advice_notes, advice_text
    from patchsweep.report.folder import OutputFolder, figure_marks

    if (periods is not None) + (kappa is not None) + is_random != 1:
        raise InputError("describe the material with exactly one of -K, --kappa and --random")
    if length is not None and not is_random:
        raise InputError("--correlation-length describes a random medium; use it with --random")
    if column is not None and kappa is None:
        raise InputError("--column chooses from a file of values; use it with --kappa")
    marks = figure_marks(_FIGURE)
    folder = None if plot is None else OutputFolder(plot, marks, "--plot")
    if folder:
        folder.check(marks)

    advice = _advise(max_n, periods, kappa, column, length)
    if output_format == "json":
        click.echo(advice_json(advice, top))
        click.echo(advice_notes(advice), err=True)
    else:
        click.echo(advice_text(advice, top or _ROWS))

    if folder:
        from patchsweep.report.advice.figure import draw_advice

        with folder.replacing() as stage:
            draw_advice(advice, stage, _FIGURE)
        click.echo(f"Drew {folder.path / _FIGURE}.png and .pdf", err=True)


def _advise(
    max_n: int, periods: str | None, kappa: str | None, column: str | None, length: float | None
) -> "Advice":
    from patchsweep.inputs.measured import read_diffusivities
    from patchsweep.inputs.ranges import parse_range
    from patchsweep.solvers.advice.measured import advise_measured
    from patchsweep.solvers.advice.periodic import advise_periodic
    from patchsweep.solvers.advice.random_medium import advise_correlated, advise_uncorrelated

    if periods is not None:
        return advise_periodic(parse_range(periods, "-K", 2, MAX_K), max_n)
    if kappa is not None:
        return advise_measured(read_diffusivities(kappa, column), max_n)
    return advise_uncorrelated(max_n) if length is None else advise_correlated(length, max_n)
