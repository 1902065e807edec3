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
    """Redraw a sweep's figures from the tables in DIR."""
    from patchsweep.report.sweep.figures.draw import redraw
    from patchsweep.report.sweep.summary import file_lines

    click.echo(file_lines(folder, [], redraw(folder, map_n)))
