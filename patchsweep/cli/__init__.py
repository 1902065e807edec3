"""The command line. Each command imports its heavy libraries only when it runs."""

from importlib import import_module

import click

from patchsweep import __version__
from patchsweep.cli.process import Program

JOBS = {
    "Choose a patch": ("recommend", "generate"),
    "Examine one patch": ("closure", "spectrum", "simulate"),
    "Sweep over many": ("run", "plot", "status"),
    "Sweep on a cluster": ("submit", "collect"),
}
COMMANDS = tuple(name for names in JOBS.values() for name in names)


class Commands(Program):
    """Finds each command in the module of its name."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        if name not in COMMANDS:
            return None
        command: click.Command = getattr(import_module(f"{__name__}.{name}"), name)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, COMMANDS))
        for job, names in JOBS.items():
            commands = filter(None, (self.get_command(ctx, name) for name in names))
            with formatter.section(job):
                formatter.write_dl(
                    [(f"{c.name:{width}}", c.get_short_help_str(64)) for c in commands]
                )


@click.group(
    cls=Commands,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="\b\nFor completion in bash (zsh_source in zsh):\n"
    '  eval "$(_PATCHSWEEP_COMPLETE=bash_source patchsweep)"',
)
@click.version_option(__version__, prog_name="patchsweep")
def main() -> None:
    """Which patch, with which coupling and buffer, best recovers the large-scale diffusion of a
    rough medium?

    \b
    Start with one of:
      patchsweep run                                  the sweep of arXiv:1312.1415
      patchsweep recommend -K 5 --max-n 12            a patch for a known period
      patchsweep recommend --sample FILE --max-n 12   a patch for your data
      patchsweep closure -K 2 -n 3 -b 0               the formulas for one case
    """
