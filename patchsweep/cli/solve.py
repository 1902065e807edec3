"""The command `solve`."""

import json
from pathlib import Path
from typing import Any

import click

from patchsweep.cli.options import (
    cache_option,
    format_option,
    out_option,
    reading_options,
    solving_options,
    table_options,
    together,
    typed_command,
    use_one_thread,
)
from patchsweep.errors import InputError, quoted
from patchsweep.inputs.reading import Reading

_OUT = "results/solve"

medium_options = together(
    click.option("--kappa", metavar="FILE", help="The diffusivity of each cell."),
    click.option(
        "--formula", metavar="TEXT", help="The diffusivity as a formula in x, y, z, with --shape."
    ),
    click.option(
        "--size",
        metavar="LX[,LY[,LZ]]",
        help="The lengths of the box, in place of --cell-size.  [default: cells of the size that "
        "the file declares, or of 1]",
    ),
)
block_options = together(
    click.option(
        "--width",
        type=int,
        metavar="W",
        help="The patch in each block has W - 2 cells a side.  [default: it fills the block]",
    ),
    click.option(
        "--boundary",
        metavar="periodic|fixed",
        help="Make each patch periodic, or hold it between walls.  [default: fixed if the medium "
        "has solids]",
    ),
)


@click.command()
@medium_options
@click.option("--value", multiple=True, metavar="FACE=F", help="Hold u on a face.")
@click.option("--flux", multiple=True, metavar="FACE=F", help="An inflow for each unit of area.")
@click.option("--source", default="0", metavar="F", help="What is added to u in a unit of time.")
@click.option("--well", multiple=True, metavar="X[,Y[,Z]]=RATE", help="An inflow at a point.")
@click.option("--time", type=float, metavar="T", help="Run up to T.  [default: the steady state]")
@click.option("--initial", default="0", metavar="F", help="u at t = 0.  [default: 0]")
@click.option(
    "--frames", type=int, metavar="N", help="Intervals between reported times.  [default: 10]"
)
@click.option("--probe", multiple=True, metavar="X[,Y[,Z]]", help="Report u at this point.")
@click.option(
    "--blocks", metavar="B[,BY[,BZ]]", help="Solve from this many blocks along each axis."
)
@click.option(
    "--tolerance",
    type=float,
    metavar="E",
    help="Choose the blocks and the width for this error, as a share of the range of u.",
)
@block_options
@click.option("--compare", is_flag=True, help="Solve the whole lattice too, and measure the error.")
@reading_options
@format_option("text", "json")
@out_option(_OUT)
@table_options
@cache_option
@solving_options
def solve(
    kappa: str | None,
    formula: str | None,
    size: str | None,
    reading: Reading,
    value: tuple[str, ...],
    flux: tuple[str, ...],
    source: str,
    well: tuple[str, ...],
    time: float | None,
    initial: str,
    frames: int | None,
    probe: tuple[str, ...],
    output_format: str,
    out: Path | None,
    no_plots: bool,
    decimal_comma: bool,
    cache: Path | None,
    no_cache: bool,
    **method: Any,
) -> None:
    """Solve a problem with walls, sources and wells.

    Solves du/dt = div(kappa grad u) + source in a box that starts at 0. The faces are xmin, xmax,
    ymin, ymax, zmin and zmax, and "all" stands for those that are not named. A face with no value
    and no flux is closed. Give --value, --flux, --well and --probe as often as you need.

    F is a number or a formula, with x y z t pi, + - * / % **, comparisons, and sin cos tan exp log
    sqrt abs tanh floor min max where.

    A lattice of up to 256^3 cells is solved whole. A larger one, or any with --blocks or
    --tolerance, is solved from small patches, with an estimate of the error.

    \b
    For example:
      patchsweep solve --kappa deck.grdecl --value xmin=1 --value xmax=0 --well 800,25=-1
      patchsweep solve --kappa scan.tif --phases 0=1,255=0 --value zmin=1 --time 500
      patchsweep solve --formula "(2 + sin(1e5*pi*x)) * (1 + y)" --shape 1000000,1000000 \\
        --size 1 --value all=0 --source 1 --tolerance 0.001
    """
    use_one_thread()
    from patchsweep.api.medium import medium_in_box
    from patchsweep.api.problem import Problem, even_times
    from patchsweep.problems.given import conducting_point
    from patchsweep.report.solution.facts import facts_of
    from patchsweep.report.solution.files import SolutionFiles
    from patchsweep.report.solution.text import reply

    values = _pairs(value, "--value", "xmin=1")
    fluxes, wells = _pairs(flux, "--flux", "ymax=0.2"), _pairs(well, "--well", "0.3,0.6=-2")
    files = SolutionFiles(out or Path(_OUT), no_plots, decimal_comma)
    medium = medium_in_box(kappa, formula, size, reading)
    problem = Problem(
        medium, value=values, flux=fluxes, source=source, wells=wells, initial=initial
    )
    probes = [conducting_point(medium, point, "the probe") for point in probe]
    times = even_times(time, frames, medium)
    outcome = problem.solve(times=times, cache=not no_cache and (cache or True), **method).outcome
    text, is_json = reply(outcome, probes), output_format == "json"
    written = files.write(typed_command(), text, outcome, probes)
    click.echo(
        json.dumps(facts_of(outcome, probes), indent=2, allow_nan=False) if is_json else text
    )
    click.echo(written, err=is_json)


def _pairs(typed: tuple[str, ...], flag: str, example: str) -> list[tuple[str, str]]:
    for text in typed:
        if not all(part.strip() for part in text.partition("=")):
            raise InputError(f"{flag}: cannot read {quoted(text)}; write it as in {flag} {example}")
    return [(key, term) for key, _, term in (text.partition("=") for text in typed)]
