"""The command `upscale`."""

import json
from pathlib import Path
from typing import Any

import click

from patchsweep.cli.options import (
    cache_option,
    format_option,
    reading_options,
    solving_options,
    table_options,
    use_one_thread,
)
from patchsweep.cli.solve import block_options, medium_options
from patchsweep.errors import InputError
from patchsweep.inputs.reading import Reading


@click.command()
@medium_options
@click.option(
    "--blocks", required=True, metavar="B[,BY[,BZ]]", help="The number of blocks along each axis."
)
@block_options
@click.option("--no-lattice", is_flag=True, help="Do not solve the whole lattice for comparison.")
@reading_options
@format_option("text", "json")
@click.option(
    "--out",
    type=click.Path(path_type=Path, readable=False),
    default="results/upscale/coarse.npz",
    show_default=True,
    metavar="FILE",
    help="Ending in .npz, .csv, .vti, .vtr or .grdecl. The figure goes beside it.",
)
@table_options
@cache_option
@solving_options
def upscale(
    kappa: str | None,
    formula: str | None,
    size: str | None,
    reading: Reading,
    output_format: str,
    out: Path,
    no_plots: bool,
    decimal_comma: bool,
    cache: Path | None,
    no_cache: bool,
    **method: Any,
) -> None:
    """Make a coarse grid, or measure a scan of any size.

    Cuts the medium into blocks, and writes the tensor of each. The reply gives the diffusivity and
    the tortuosity of the whole medium, with an estimate of their error. If the whole lattice fits,
    it is solved too, to show how wrong a simulator would be on the coarse grid.

    \b
    For example:
      patchsweep upscale --kappa deck.grdecl --blocks 10,10,5 --out coarse.grdecl
      patchsweep upscale --kappa scan.tif --phases 0=0,255=1 --blocks 8
    """
    use_one_thread()
    from patchsweep.api import upscale as job
    from patchsweep.api.medium import medium_in_box
    from patchsweep.report.coarse.files import CoarseFiles
    from patchsweep.report.coarse.text import facts_of, reply

    if kappa is not None and Path(kappa).resolve() == out.resolve():
        raise InputError(f"--out: {out} is the medium's own file; choose another name")
    files, is_json = CoarseFiles(out, no_plots, decimal_comma), output_format == "json"
    medium = medium_in_box(kappa, formula, size, reading)
    grid = job.upscale(medium, cache=not no_cache and (cache or True), **method).grid
    written = files.write(grid)
    click.echo(json.dumps(facts_of(grid), indent=2) if is_json else reply(grid, files.is_deck))
    click.echo(written, err=is_json)
