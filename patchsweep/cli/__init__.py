"""The command line. Each command imports its heavy libraries only when it runs."""

import click

from patchsweep import __version__
from patchsweep.cli import closure, dynamics, generate, recommend, solve, submit, sweep, upscale
from patchsweep.cli.process import Program

JOBS = {
    "Sweep over many patches": (sweep.run, sweep.plot, sweep.status),
    "Solve your own problem": (solve.solve, upscale.upscale),
    "Choose a patch": (recommend.recommend, generate.generate),
    "Examine one patch": (closure.closure, dynamics.spectrum, dynamics.simulate),
    "Sweep on a cluster": (submit.submit, sweep.collect),
}
COMMANDS = {str(command.name): command for commands in JOBS.values() for command in commands}


class Commands(Program):
    """Lists the commands in the help by the job that they do."""

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, COMMANDS))
        for job, commands in JOBS.items():
            with formatter.section(job):
                formatter.write_dl(
                    [(f"{c.name:{width}}", c.get_short_help_str(64)) for c in commands]
                )


@click.group(
    cls=Commands,
    commands=COMMANDS,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="\b\nFor completion in bash (zsh_source in zsh):\n"
    '  eval "$(_PATCHSWEEP_COMPLETE=bash_source patchsweep)"',
)
@click.version_option(__version__, prog_name="patchsweep")
def main() -> None:
    """Patch dynamics simulates a fine lattice only on small, coupled patches. This finds how wide
    they must be, and how to couple them, to get the large-scale diffusion right.

    \b
    Start with one of:
      patchsweep run                                  the sweep of arXiv:1312.1415
      patchsweep recommend -K 5 --max-n 12            a patch for a known period
      patchsweep recommend --sample FILE --max-n 12   a patch for your data
      patchsweep closure -K 2 -n 3 -b 0               the formulas for one case
      patchsweep solve --kappa FILE --value xmin=1 --value xmax=0    the flow through it
    """
