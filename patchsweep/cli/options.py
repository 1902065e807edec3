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
