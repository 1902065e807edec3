"""The options that describe a patch scheme on a domain, for `spectrum` and `simulate`."""

import os

import click

from patchsweep.cli.medium_options import kappa_option, reading_options, sample_option
from patchsweep.cli.options import patch_options, together

scheme_options = together(
    kappa_option,
    sample_option,
    patch_options(),
    click.option("--patches", required=True, metavar="P", help="Patches in the domain."),
    click.option(
        "--spacing",
        required=True,
        metavar="H/h",
        help="Lattice points from the centre of one patch to the next, > its width.",
    ),
    click.option(
        "--cutoff",
        default="2",
        show_default=True,
        metavar="N|spectral",
        help="Interpolate through N patches on either side, or through all of them.",
    ),
    click.option(
        "--gamma",
        default=1.0,
        show_default=True,
        help="Interpolation strength, from 0 (none) to 1 (full).",
    ),
    click.option("--wave", is_flag=True, help="The lattice wave equation in place of diffusion."),
    reading_options,
)


def use_one_thread() -> None:
    """BLAS threads gain little on small matrices, and on a busy machine lose a great deal."""
    os.environ.setdefault("OMP_NUM_THREADS", "1")
