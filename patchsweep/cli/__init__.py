"""The command line. Each command imports its heavy libraries only when it runs."""

from importlib import import_module

import click

from patchsweep import __version__
from patchsweep.cli.process import Program

COMMANDS = (
    "run",
    "plot",
    "status",
    "collect",
    "submit",
    "closure",
    "recommend",
    "spectrum",
    "simulate",
)


class Commands(Program):
    """Finds each command in the module of its name."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        if name not in COMMANDS:
            return None
        command: click.Command = getattr(import_module(f"{__name__}.{name}"), name)
        return command


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="patchsweep")
def main() -> None:
    """Which patch half-width n and buffer half-width b best recover the large-scale diffusion of
    a lattice whose diffusivity has period K?

    \b
    Start with one of:
      patchsweep run                            the sweep of arXiv:1312.1415
      patchsweep recommend -K 5 --max-n 12      a patch for your material
      patchsweep closure -K 2 -n 3 -b 0         the formulas for one case
    """
