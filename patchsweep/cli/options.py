"""Options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import click

Decorator: TypeAlias = Callable[[Callable[..., Any]], Callable[..., Any]]


def together(*decorators: Decorator) -> Decorator:
    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def patch_options() -> Decorator:
    """One patch, as the keywords n, b, width, coupling and ensemble."""
    return together(
        click.option("-n", "n", type=int, help="Half-width of a patch."),
        click.option("-b", "b", type=int, help="Half-width of a buffer, < n."),
        click.option("--width", type=int, metavar="W", help="Points across a patch, W = 2n + 1."),
        click.option("--coupling", default="buffer", metavar="buffer|edge", show_default=True),
        click.option(
            "--ensemble",
            metavar="NAME",
            help="Configurations to average: single, mirror, translations or full.  "
            "[default: full; mirror for a sample; single for edges]",
        ),
    )


def out_option(default: str) -> Decorator:
    return click.option(
        "--out",
        type=click.Path(path_type=Path, readable=False),
        metavar="DIR",
        help=f"Folder for the results.  [default: {default}]",
    )


def format_option(*formats: str) -> Decorator:
    return click.option(
        "--format",
        "output_format",
        type=click.Choice(formats, case_sensitive=False),
        default="text",
        show_default=True,
    )


table_options = together(
    click.option("--no-plots", is_flag=True, help="Write the tables but no figures."),
    click.option(
        "--decimal-comma", is_flag=True, help="Write CSV with semicolons and decimal commas."
    ),
)
placements_option = click.option(
    "--placements",
    metavar="COUNT|all",
    help="Places to lay a patch on a sample.  [default: all for a line, 200 for a field]",
)
cache_option = click.option(
    "--cache",
    type=click.Path(path_type=Path, readable=False),
    metavar="DIR",
    help="Where solved cases are kept.  [default: $PATCHSWEEP_CACHE, or your cache folder]",
)
solving_options = together(
    click.option("--no-cache", is_flag=True, help="Neither read nor write the cache."),
    click.option(
        "-j",
        "--jobs",
        type=click.IntRange(1, 4096),
        metavar="N",
        help="Worker processes.  [default: the CPUs allowed; none for little work]",
    ),
    click.option(
        "--dask", metavar="ADDRESS", help="Solve on the Dask cluster with this scheduler."
    ),
)
