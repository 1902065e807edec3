"""The command `recommend`."""

from pathlib import Path
from typing import Any

import click

from patchsweep.cli.options import (
    as_options,
    cache_option,
    format_option,
    kappa_option,
    placement_options,
    reading_options,
    sample_option,
    solving_options,
)
from patchsweep.patches.geometry import MAX_N

_ROWS = 10


@click.command(short_help="Find the best patch for your material.")
@click.option(
    "--max-n",
    type=int,
    required=True,
    metavar="N",
    help=f"The largest half-width that you can afford, up to {MAX_N:,}.",
)
@click.option(
    "-K",
    "K",
    multiple=True,
    metavar="PERIODS",
    help="The period, or those it may be: 5, 4..7 or 3,5.",
)
@kappa_option
@sample_option
@click.option("--random", is_flag=True, help="The medium is random.")
@click.option(
    "--correlation-length",
    type=float,
    metavar="L",
    help="With --random: bonds l apart have correlation exp(-l/L).  [default: uncorrelated]",
)
@reading_options
@click.option(
    "--coupling",
    multiple=True,
    metavar="NAMES",
    help="One or more of buffer,edge and, for a sample, conservative.  "
    "[default: buffer; all for a sample]",
)
@click.option("--max-points", type=int, metavar="P", help="Drop patches that cost more points.")
@click.option(
    "--tolerance",
    type=float,
    metavar="E",
    help="List only patches with at most this error (0.05 is 5 %), cheapest first. For a sample, "
    "it also bounds the error of the advised solution, in the runs that are tried.",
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
    metavar="FILE|DIR",
    help="Draw error against cost in a .png or .pdf file, or as both in a folder.",
)
@format_option("text", "json")
@placement_options
@click.option(
    "--thorough", is_flag=True, help="Lay every patch at all those places, even if that takes long."
)
@cache_option
@solving_options
def recommend(
    K: tuple[str, ...],
    top: int | None,
    output_format: str,
    cache: Path | None,
    no_cache: bool,
    **options: Any,
) -> None:
    """Rank patches by their error and cost. Describe the material with one of -K, --kappa,
    --sample and --random. On a sample, the advice is a scheme whose solution was checked,
    unless the reply says that none could be run.

    \b
    For example:
      patchsweep recommend --max-n 12 -K 5
      patchsweep recommend --max-n 12 -K 4..7 --coupling buffer,edge
      patchsweep recommend --max-n 8 --kappa 1,7,0.3
      patchsweep recommend --max-n 24 --sample well.las --column PERM --tolerance 0.05
      patchsweep recommend --max-n 12 --random --correlation-length 3
    """
    from patchsweep.advice.sample import SampleAdvice
    from patchsweep.api.advice import AdviceRequest, advise
    from patchsweep.report.advice.sample_notes import check_command
    from patchsweep.report.advice.text import advice_json, advice_notes, advice_text
    from patchsweep.report.terminal import wrapped

    request = AdviceRequest(K=K or None, cache=not no_cache and (cache or True), **options)
    advice = advise(request)
    is_json = output_format == "json"
    if is_json:
        click.echo(advice_json(advice, top))
    click.echo(advice_notes(advice) if is_json else advice_text(advice, top), err=is_json)
    if isinstance(advice, SampleAdvice):
        purpose, command, medium_option, patch = check_command(advice)
        medium = {medium_option: request.sample, **request.reading}
        pasted = f"patchsweep {command} {as_options(medium | patch)}"
        click.echo(f"\n{wrapped([purpose])}\n  {pasted}", err=is_json)
