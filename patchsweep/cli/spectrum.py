"""patchsweep spectrum"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from patchsweep.cli.options import out_option, table_options
from patchsweep.cli.scheme_options import scheme_options

if TYPE_CHECKING:
    from patchsweep.solvers.assembled.scheme import Scheme

DEFAULT_OUT = "results/spectrum"


@click.command()
@scheme_options
@out_option(DEFAULT_OUT)
@table_options
def spectrum(scheme: Scheme, out: Path | None, no_plots: bool, decimal_comma: bool) -> None:
    """Eigenvalues and stability of the patch scheme.

    Gives each macroscale mode's slow eigenvalue beside the full lattice's, on a periodic domain.

    \b
    For example:
      patchsweep spectrum --kappa 1,7,0.3 -n 5 -b 1 --patches 8 --spacing 30
    """
    from patchsweep.report.dynamics.spectrum import MARKS, TABLE, summary, write_spectrum
    from patchsweep.report.folder import OutputFolder
    from patchsweep.solvers.assembled.spectrum.periodic import solve_spectrum

    folder = OutputFolder(out or Path(DEFAULT_OUT), MARKS)
    names = [TABLE] if no_plots else list(MARKS)
    folder.check(names)
    result = solve_spectrum(scheme)
    with folder.replacing() as stage:
        write_spectrum(stage(TABLE), result, decimal_comma)
        if not no_plots:
            from patchsweep.report.dynamics.spectrum_figure import draw_spectrum

            draw_spectrum(stage, result)
    click.echo(f"{summary(result)}\nWrote {', '.join(reversed(names))} in {folder.path}")
