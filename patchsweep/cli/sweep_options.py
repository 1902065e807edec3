"""The sweep file and grid options that run, status, collect and submit share."""

from __future__ import annotations

import shlex
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from patchsweep.cli.options import out_option, table_options, together

if TYPE_CHECKING:
    from patchsweep.studies.definition import Sweep

RANGES = "Values are 5, 2..12, 2..40:2 or a list such as 2,3,8..10. Options override the file."
_PATH = click.Path(path_type=Path, readable=False)

_options = together(
    click.argument("file", metavar="[SWEEP.toml]", required=False, type=_PATH),
    click.option("-K", "K", metavar="VALUES", help="Periods.  [default: 2..12]"),
    click.option("-n", metavar="VALUES", help="Patch half-widths.  [default: 2..12]"),
    click.option(
        "-b",
        metavar="VALUES",
        help="Buffer half-widths; or all, half (n // 2) or ideal (K divides n - b).  "
        "[default: all]",
    ),
    click.option("--solver", metavar="NAME", help="linearised or symbolic.  [default: linearised]"),
    click.option(
        "--ensemble",
        metavar="NAMES",
        multiple=True,
        help="One or more of full,translations,single.  [default: full]",
    ),
    click.option(
        "--cache",
        type=_PATH,
        metavar="DIR",
        help="Where solved cases are kept.  [default: $PATCHSWEEP_CACHE, or your cache folder]",
    ),
)

output_options = together(
    out_option("results/ and then paper, the sweep file's name, or sweep"), table_options
)


@dataclass(frozen=True)
class Selection:
    """A sweep as the command line names it."""

    file: Path | None
    overrides: dict[str, str]
    cache: Path | None

    def load(self) -> Sweep:
        from patchsweep.studies.file import load_sweep

        return load_sweep(self.file, self.overrides)

    @property
    def default_out(self) -> Path:
        unnamed = "sweep" if self.overrides else "paper"
        return Path("results", self.file.stem if self.file else unnamed)

    def command(self, name: str, *more: str) -> str:
        """Another command on the same sweep, ready to paste into a shell."""
        from patchsweep.studies.definition import option_name

        words = [str(self.file)] if self.file else []
        for key, value in self.overrides.items():
            words += [option_name(key), value]
        words += ["--cache", str(self.cache)] if self.cache else []
        return shlex.join(["patchsweep", name, *words, *more])


def sweep_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options, and passes them to the command as one Selection."""

    @wraps(command)
    def with_selection(file: Path | None, cache: Path | None, **options: Any) -> None:
        given = {key: options.pop(key) for key in ("K", "n", "b", "solver")}
        ensembles = options.pop("ensemble")
        given["ensemble"] = ",".join(ensembles) if ensembles else None
        overrides = {key: value for key, value in given.items() if value is not None}
        command(Selection(file, overrides, cache), **options)

    return _options(with_selection)
