"""The commands `spectrum` and `simulate`, and the options that they share."""

from pathlib import Path
from typing import Any

import click

from patchsweep.cli.options import (
    format_option,
    kappa_option,
    out_option,
    patch_options,
    reading_options,
    sample_option,
    table_options,
    together,
    typed_command,
    use_one_thread,
    velocity_option,
)

scheme_options = together(
    kappa_option,
    sample_option,
    patch_options(
        click.option(
            "--coupling",
            metavar="NAME",
            help="buffer, edge, or for a sample conservative.  "
            "[default: buffer; conservative for a sample in 2-D or 3-D]",
        )
    ),
    click.option("--patches", required=True, metavar="P", help="Patches along each axis."),
    click.option(
        "--spacing",
        required=True,
        metavar="H/h",
        help="Lattice points from the centre of one patch to the next, > its width.",
    ),
    click.option(
        "--cutoff",
        default="2",
        show_default=True,
        metavar="N|spectral",
        help="Interpolate through N patches on either side, or through all of them.",
    ),
    click.option(
        "--gamma",
        default=1.0,
        show_default=True,
        help="Interpolation strength, from 0 (none) to 1 (full).",
    ),
    velocity_option,
    click.option("--wave", is_flag=True, help="The lattice wave equation in place of diffusion."),
    click.option(
        "--no-lattice", is_flag=True, help="Solve the patches alone, and so measure no error."
    ),
    reading_options,
)

_SPECTRUM_OUT = "results/spectrum"
_SIMULATE_OUT = "results/simulate"


@click.command()
@scheme_options
@click.option(
    "--ranks",
    metavar="N|all",
    help="How many of the slowest eigenvalues to list on a sample.  "
    "[default: all on a short line, 25 on a long one, 13 in 2-D or 3-D]",
)
@format_option("text", "json")
@out_option(_SPECTRUM_OUT)
@table_options
def spectrum(
    ranks: str | None,
    output_format: str,
    out: Path | None,
    no_plots: bool,
    decimal_comma: bool,
    **keywords: Any,
) -> None:
    """Eigenvalues and stability of the patch scheme.

    Gives the slow eigenvalues beside the full lattice's, on a periodic domain. On a sample, each
    patch keeps its own part of the medium. Past a line, --patches and --spacing take one number,
    or one for each axis, such as 5,3.

    \b
    For example:
      patchsweep spectrum --kappa 1,7,0.3 -n 5 -b 1 --patches 8 --spacing 30
      patchsweep spectrum --sample rock.npy --width 10 --patches 8 --spacing 32
      patchsweep spectrum --kappa cell.npy -n 4 -b 1 --patches 7,5 --spacing 30
    """
    use_one_thread()
    from patchsweep.api.dynamics import spectrum_report
    from patchsweep.api.scheme_request import SchemeRequest
    from patchsweep.report.dynamics.output import SPECTRUM, ResultFiles

    output = ResultFiles(SPECTRUM, out or Path(_SPECTRUM_OUT), no_plots, decimal_comma)
    report = spectrum_report(SchemeRequest(**keywords), ranks)
    written = output.write(typed_command(), report)
    is_json = output_format == "json"
    click.echo(report.json if is_json else report.summary)
    click.echo(written, err=is_json)


@click.command()
@scheme_options
@click.option("--time", type=float, required=True, metavar="T", help="How long to simulate.")
@click.option(
    "--initial",
    default="sine",
    show_default=True,
    metavar="sine|step|gaussian|FILE",
    help="The initial state. A file has one value for each lattice point, or for each patch.",
)
@click.option("--initial-column", metavar="NAME", help="That file's column, by name or number.")
@click.option("--frames", default=50, show_default=True, help="Intervals between reported times.")
@click.option(
    "--lagged",
    type=float,
    metavar="DT",
    help="Take steps of DT, each coupled to the U of the step before, as the paper does.",
)
@out_option(_SIMULATE_OUT)
@table_options
def simulate(
    time: float,
    initial: str,
    initial_column: str | None,
    frames: int,
    lagged: float | None,
    out: Path | None,
    no_plots: bool,
    decimal_comma: bool,
    **keywords: Any,
) -> None:
    """The patch scheme in time, beside the full lattice.

    On a sample each patch keeps its own part of the medium, and conservative coupling is the one
    that follows a trend. `patchsweep recommend --sample` chooses the patches.

    \b
    For example:
      patchsweep simulate --kappa 1,7,0.3 -n 5 -b 2 --patches 8 --spacing 30 --time 2000
      patchsweep simulate --sample log.csv --coupling conservative --width 20 \\
        --patches 16 --spacing 200 --time 1e5
      patchsweep simulate --sample rock.npy --width 10 --patches 8,6 --spacing 32 --time 3000
    """
    use_one_thread()
    from patchsweep.api.dynamics import simulation_report
    from patchsweep.api.scheme_request import RunRequest, SchemeRequest
    from patchsweep.report.dynamics.output import SIMULATION, ResultFiles

    output = ResultFiles(SIMULATION, out or Path(_SIMULATE_OUT), no_plots, decimal_comma)
    timing = RunRequest(time, initial, initial_column, frames, lagged)
    report = simulation_report(SchemeRequest(**keywords), timing)
    written = output.write(typed_command(), report)
    click.echo(f"{report.summary}\n{written}")
