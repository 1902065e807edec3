"""The command `generate`."""

from pathlib import Path
from typing import Any

import click

from patchsweep.api.generate import DEFAULTS, generate_medium
from patchsweep.cli.options import Decorator
from patchsweep.errors import by


def _own_option(key: str, metavar: str, meaning: str, kind: type = float) -> Decorator:
    default = f"  [default: {DEFAULTS[key]}]" if key in DEFAULTS else ""
    name = "--" + key.replace("_", "-")
    return click.option(name, type=kind, metavar=metavar, help=meaning + default)


@click.command(short_help="Make a synthetic line, field or volume.")
@click.argument("kind", metavar="lognormal|two-phase|periodic")
@click.option("--shape", required=True, metavar="NX[,NY[,NZ]]", help="The cells along each axis.")
@click.option("--seed", default=0, show_default=True, help="The same seed gives the same file.")
@click.option(
    "--out",
    type=click.Path(path_type=Path, readable=False),
    required=True,
    metavar="FILE",
    help="Ending in .npy, .tif, .csv or .txt.",
)
@click.option("--force", is_flag=True, help="Replace a different file of that name.")
@_own_option("sigma", "S", "Standard deviation of log kappa.")
@_own_option("median", "KAPPA", "Geometric mean of kappa.")
@_own_option(
    "correlation_length",
    "L[,LY[,LZ]]",
    "Cells r apart have correlation exp(-r/L).  [default: 0]",
    str,
)
@_own_option("fraction", "F", "Share of the cells in the second phase.")
@_own_option("contrast", "C", "The phases are 1 and C.")
@_own_option("values", "A,B,...", "The two phases, or one period. A solid is 0.", str)
@_own_option("period", "K[,KY[,KZ]]", "Length of a period.", str)
@_own_option("noise", "S", "Standard deviation added to log kappa.")
def generate(kind: str, shape: str, seed: int, out: Path, force: bool, **recipe: Any) -> None:
    """Write a synthetic medium to a file that --sample reads. Each kind has its own options:

    \b
      lognormal  --sigma, --median, --correlation-length
      two-phase  --fraction, --contrast or --values, --correlation-length
      periodic   --period, --sigma or --values, --noise

    \b
    For example:
      patchsweep generate lognormal --shape 5000 --sigma 0.3 --seed 1 --out line.csv
      patchsweep generate two-phase --shape 128,96 --correlation-length 3 --out rock.npy
      patchsweep generate two-phase --shape 64,64,64 --values 0,1 --fraction 0.4 --out pores.tif
      patchsweep generate periodic --shape 2000 --values 1,7,0.3 --out layers.txt
    """
    medium = generate_medium(kind, shape, seed, out=out, force=force, **recipe)
    size = by(medium.shape[::-1])
    click.echo(f"Wrote {size} values, from {medium.min():.3g} to {medium.max():.3g}, to {out}")
