"""Options that several commands share."""

import os
from collections.abc import Callable, Mapping
from functools import wraps
from pathlib import Path
from typing import Any, TypeAlias

import click
from click.core import ParameterSource

from patchsweep.errors import options
from patchsweep.inputs.reading import READING_OPTIONS, reading_in

Decorator: TypeAlias = Callable[[Callable[..., Any]], Callable[..., Any]]

_NOT_OF_THE_JOB = {
    "output_format",
    "out",
    "no_plots",
    "decimal_comma",
    "cache",
    "no_cache",
    "jobs",
    "dask",
}


def together(*decorators: Decorator) -> Decorator:
    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def patch_options(coupling: Decorator) -> Decorator:
    """Add the options that choose one patch, among which is this one for its coupling."""
    return together(
        click.option("-n", "n", type=int, help="Half-width of a patch."),
        click.option("-b", "b", type=int, help="Half-width of a buffer, < n."),
        click.option("--width", type=int, metavar="W", help="Points across a patch, W = 2n + 1."),
        coupling,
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
placement_options = together(
    click.option(
        "--placements",
        metavar="COUNT|all",
        help="Places to lay a patch on a sample.  [default: all for a line, 200 for a field, "
        "64 for a volume]",
    ),
    click.option(
        "--boundary",
        metavar="periodic|fixed",
        help="Make a sample and its patches periodic, or hold them between walls.  "
        "[default: periodic]",
    ),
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


kappa_option = click.option(
    "--kappa",
    metavar="VALUES",
    help="One period of diffusivities: numbers such as 1,7,0.3 or 1/3,2, or a file.",
)
velocity_option = click.option(
    "--velocity", metavar="V", help="Advect a period of a line, as in 0.5 or -1/3.  [default: 0]"
)
sample_option = click.option(
    "--sample", metavar="FILE", help="A stretch of a medium that need not repeat."
)


def reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options that say how to read a medium, and pass them on as one `reading`."""

    @wraps(command)
    def with_reading(**given: Any) -> Any:
        others = {key: value for key, value in given.items() if key not in READING_OPTIONS}
        return command(reading=reading_in(given), **others)

    return together(
        *(
            click.option(f"--{key.replace('_', '-')}", metavar=form, help=meaning)
            for key, (_, (form, meaning)) in READING_OPTIONS.items()
        )
    )(with_reading)


def as_options(given: Mapping[str, object]) -> str:
    """Write the options that were given, ready to paste into a shell."""
    return options(**{key: value for key, value in given.items() if value is not None})


def typed_command() -> str:
    """Write the running command with the options of its job that were typed."""
    context, words = click.get_current_context(), []
    for key, value in context.params.items():
        if (
            key not in _NOT_OF_THE_JOB
            and context.get_parameter_source(key) is not ParameterSource.DEFAULT
        ):
            # Floats go as text, which keeps all their digits.
            for each in value if isinstance(value, tuple) else [value]:
                words.append(as_options({key: True if each is True else str(each)}))
    return " ".join([f"patchsweep {context.command.name}", *words])


def use_one_thread() -> None:
    """Keep BLAS to one thread. More gain little here, and lose much on a busy machine."""
    os.environ.setdefault("OMP_NUM_THREADS", "1")
