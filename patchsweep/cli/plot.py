"""patchsweep plot"""

from pathlib import Path

import click


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path, readable=False))
@click.option(
    "--map-n",
    type=click.IntRange(min=1),
    metavar="N",
    help="The half-width that error_map shows.  [default: the largest]",
)
def plot(folder: Path, map_n: int | None) -> None:
    """Redraw a sweep's figures from the tables in DIR.

    \b
    For example:
      patchsweep plot results/paper --map-n 8
    """
    from patchsweep.report.sweep.figures.draw import redraw
    from patchsweep.report.sweep.summary import file_lines

    if drawn := redraw(folder, map_n):
        click.echo(file_lines(folder, [], drawn))
    else:
        click.echo(f"Nothing to draw: the tables in {folder} hold no solved case.")
