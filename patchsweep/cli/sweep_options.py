"""The sweep file and grid options that run, status, collect and submit share."""

from __future__ import annotations

import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from patchsweep.cli.options import (
    as_options,
    cache_option,
    out_option,
    placement_options,
    reading_options,
    table_options,
    together,
)
from patchsweep.errors import InputError
from patchsweep.inputs.reading import Reading

if TYPE_CHECKING:
    from patchsweep.studies.definition import Sweep
    from patchsweep.studies.study import Output

RANGES = "Values are 5, 2..12, 2..40:2 or a list such as 2,3,8..10. Options override the file."
_PATH = click.Path(path_type=Path, readable=False)

_options = together(
    click.argument("file", metavar="[SWEEP.toml]", required=False, type=_PATH),
    click.option("-K", "K", metavar="VALUES", help="Periods.  [default: 2..12]"),
    click.option("-n", metavar="VALUES", help="Patch half-widths.  [default: 2..12]"),
    click.option("--width", metavar="VALUES", help="Points across a patch, in place of -n."),
    click.option(
        "-b",
        metavar="VALUES",
        help="Buffer half-widths; or all, half (n // 2) or ideal (K divides n - b).  "
        "[default: all]",
    ),
    click.option(
        "--coupling",
        metavar="NAMES",
        multiple=True,
        help="One or more of buffer,edge and, for samples, conservative.  "
        "[default: buffer; edge on a volume; conservative with --patches past a line]",
    ),
    click.option(
        "--ensemble",
        metavar="NAMES",
        multiple=True,
        help="One or more of full,translations,mirror,single.  "
        "[default: full; mirror for a sample; single for edges]",
    ),
    click.option(
        "--velocity",
        metavar="VALUES",
        multiple=True,
        help="Velocities of advection, for periods and materials, as in 0,0.1,1/2 or 0..1:0.25.  "
        "[default: 0]",
    ),
    click.option("--solver", metavar="NAME", help="linearised or symbolic.  [default: linearised]"),
    click.option(
        "--kappa",
        metavar="VALUES",
        multiple=True,
        help="A material: one period, as numbers such as 1,7,0.3 or a file. Repeatable.",
    ),
    click.option(
        "--sample",
        metavar="FILE",
        multiple=True,
        help="A line, a field or a volume that need not repeat. Repeatable.",
    ),
    click.option(
        "--model",
        metavar="FILE.py",
        multiple=True,
        help="A Python file that defines `model`. It is run, as your own code. Repeatable.",
    ),
    placement_options,
    click.option(
        "--patches",
        metavar="VALUES",
        help="Couple this many patches along each sample or model, for in_place.csv or models.csv.",
    ),
    click.option("--cutoff", metavar="VALUES", help="The cutoffs of those runs.  [default: 2]"),
    reading_options,
    cache_option,
)


@dataclass(frozen=True)
class Selection:
    """A sweep as the command line names it."""

    file: Path | None
    overrides: dict[str, str]
    kappas: Sequence[str]
    samples: Sequence[str]
    models: Sequence[str]
    reading: Reading
    cache: Path | None

    def load(self) -> Sweep:
        from patchsweep.studies.file import load_sweep, media_of_options

        if self.reading and not (self.kappas or self.samples):
            raise InputError(
                f"{as_options(self.reading).split()[0]} says how to read --kappa or --sample; in "
                'a sweep file, write it beside the file, as in { file = "core.csv", column = 2 }'
            )
        media = media_of_options(self.kappas, self.samples, self.models, self.reading)
        return load_sweep(self.file, self.overrides, media)

    @property
    def default_out(self) -> Path:
        unnamed = (
            "sweep" if self.overrides or self.kappas or self.samples or self.models else "paper"
        )
        return Path("results", self.file.stem if self.file else unnamed)

    def command(self, name: str, *more: str) -> str:
        """Write another command on the same sweep, ready to paste into a shell."""
        options: list[Mapping[str, object]] = [
            self.overrides,
            *({"kappa": kappa} for kappa in self.kappas),
            *({"sample": sample} for sample in self.samples),
            *({"model": model} for model in self.models),
            {**self.reading, "cache": self.cache},
        ]
        start = shlex.join(["patchsweep", name, *([str(self.file)] if self.file else [])])
        return " ".join(filter(None, [start, *map(as_options, options), shlex.join(more)]))


def sweep_options(
    time_flags: Sequence[str] = ("--time", "--model-time"),
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Add the options of a sweep, and pass them to the command as one Selection."""
    time_option = click.option(
        *time_flags,
        "model_time",
        metavar="T",
        help="Run each model up to this time.  [default: find its steady state]",
    )

    def decorated(command: Callable[..., None]) -> Callable[..., None]:
        @wraps(command)
        def with_selection(**options: Any) -> None:
            selection = _selection(options)
            command(selection, **options)

        return _options(time_option(with_selection))

    return decorated


def _selection(options: dict[str, Any]) -> Selection:
    """Take the options of a sweep out of a command's."""
    for key in ("ensemble", "coupling", "velocity"):
        options[key] = ",".join(options[key]) if options[key] else None
    keys = ["K", "n", "width", "b", "solver", "ensemble", "coupling"]
    keys += ["placements", "boundary", "patches", "cutoff", "velocity"]
    grid = {key: options.pop(key) for key in keys} | {"time": options.pop("model_time")}
    given = {key: value for key, value in grid.items() if value is not None}
    file, *media = map(options.pop, ("file", "kappa", "sample", "model", "reading", "cache"))
    return Selection(file, given, *media)


def output_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the output's options, below `sweep_options`, and pass them on as one Output."""

    @out_option("results/ and then paper, the sweep file's name, or sweep")
    @table_options
    @wraps(command)
    def with_output(
        selection: Selection, out: Path | None, no_plots: bool, decimal_comma: bool, **options: Any
    ) -> None:
        from patchsweep.studies.study import Output

        output = Output(out or selection.default_out, not no_plots, decimal_comma)
        command(selection, output, **options)

    return with_output


def output_flags(output: Output) -> list[str]:
    """The options that give this Output again, apart from its folder."""
    flags = {"--no-plots": not output.plots, "--decimal-comma": output.decimal_comma}
    return [flag for flag, is_set in flags.items() if is_set]
