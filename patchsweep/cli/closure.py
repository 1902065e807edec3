"""The command `closure`."""

import sys
from typing import Any

import click

from patchsweep.cli.options import (
    format_option,
    kappa_option,
    patch_options,
    reading_options,
    velocity_option,
)
from patchsweep.errors import InputError
from patchsweep.inputs.reading import Reading
from patchsweep.progress import progress

_MOST_ON_A_TERMINAL = 30_000


@click.command()
@click.option("-K", "K", type=int, help="The period, for formulas in kappa_1..kappa_K.")
@kappa_option
@velocity_option
@reading_options
@patch_options(
    click.option(
        "--coupling",
        metavar="buffer|edge",
        help="[default: buffer; edge on a volume or on unequal cells]",
    )
)
@click.option(
    "--boundary",
    default="periodic",
    metavar="periodic|fixed",
    show_default=True,
    help="Make a field or a volume periodic, or hold it between walls.",
)
@click.option("--order", type=int, help="Highest power of delta.  [default: 4]")
@click.option("--eta-order", type=int, metavar="P", help="Expand kappa = 1 + eta to this degree.")
@click.option("--macro", is_flag=True, help="Add the evolution in macroscale operators.")
@click.option("--cutoff", type=int, help="Highest power of gamma, with --macro.  [default: 2]")
@click.option("--fields", is_flag=True, help="Add the microscale fields in terms of U.")
@format_option("text", "latex", "latex-fragment", "json")
@click.option("--full", is_flag=True, help="Print long results whole.")
def closure(output_format: str, full: bool, reading: Reading, **keywords: Any) -> None:
    """Find the effective diffusivity of a medium and of a patch.

    On a line this derives the exact closure: give -K for formulas, or --kappa for numbers. Without
    -n or --width, describes the lattice alone. The format latex is a whole document, and
    latex-fragment is equations to paste.

    If --kappa is a field or a volume, gives its effective tensor, porosity and tortuosity, and a
    patch's drift and tensor.

    \b
    Examples:
      patchsweep closure -K 2 -n 3 -b 0
      patchsweep closure --kappa 1,7,0.3 --coupling edge --width 6
      patchsweep closure -K 2 -n 2 -b 1 --velocity 1/2
      patchsweep closure --kappa rock.npy --cell-size 25,2.5
      patchsweep closure --kappa scan.tif --phases 0=0,255=1 --boundary fixed
    """
    from patchsweep.api.closure import derive_closure

    found = derive_closure(**keywords, **reading)
    with progress("Writing the closure"):
        if output_format == "json":
            output = found.to_json()
        elif output_format == "text":
            output = found.to_text(full)
        else:
            output = found.to_latex(full, document=output_format == "latex")
    floods = output_format == "json" and len(output) > _MOST_ON_A_TERMINAL and sys.stdout.isatty()
    if floods and not full:
        raise InputError(
            f"the JSON has {len(output):,} characters, which would flood this terminal; "
            "redirect it with > closure.json, or add --full"
        )
    click.echo(output)
