"""patchsweep spectrum"""

from pathlib import Path
from typing import Unpack

import click

from patchsweep.api.scheme import SchemeKeywords
from patchsweep.api.spectrum import spectrum_report
from patchsweep.cli.options import format_option, out_option, table_options
from patchsweep.cli.scheme_options import scheme_options, use_one_thread

DEFAULT_OUT = "results/spectrum"


@click.command()
@scheme_options
@format_option("text", "json")
@out_option(DEFAULT_OUT)
@table_options
def spectrum(
    output_format: str,
    out: Path | None,
    no_plots: bool,
    decimal_comma: bool,
    **keywords: Unpack[SchemeKeywords],
) -> None:
    """Eigenvalues and stability of the patch scheme.

    Gives the slow eigenvalues beside the full lattice's, on a periodic domain. On a sample, each
    patch keeps its own stretch of the medium. If --kappa is a field, --patches and --spacing take
    one number, or two such as 5,3.

    \b
    For example:
      patchsweep spectrum --kappa 1,7,0.3 -n 5 -b 1 --patches 8 --spacing 30
      patchsweep spectrum --sample log.csv --coupling edge --width 12 --patches 16 --spacing 200
      patchsweep spectrum --kappa cell.npy -n 4 -b 1 --patches 7,5 --spacing 30
    """
    use_one_thread()
    from patchsweep.report.dynamics.files import SPECTRUM, Output

    output = Output(SPECTRUM, out or Path(DEFAULT_OUT), no_plots, decimal_comma)
    report = spectrum_report(**keywords)
    written = output.write(report.write_table, report.draw)
    is_json = output_format == "json"
    click.echo(report.json if is_json else report.summary)
    click.echo(written, err=is_json)
