"""The options that describe a patch scheme on a domain, for `spectrum` and `simulate`."""

import os
from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from patchsweep.cli.options import geometry_options, kappa_options, together
from patchsweep.errors import InputError, quoted
from patchsweep.model.ensemble import Ensemble

_options = together(
    kappa_options(required=True),
    geometry_options(required=True),
    click.option("--patches", type=int, required=True, metavar="P", help="Patches in the domain."),
    click.option(
        "--spacing",
        type=int,
        required=True,
        metavar="H/h",
        help="Lattice points from the centre of one patch to the next, > 2n + 1.",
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
)


def scheme_options(command: Callable[..., None]) -> Callable[..., Any]:
    """Gives the command one `Scheme` in place of these options."""

    @_options
    @wraps(command)
    def with_scheme(
        kappa: str,
        column: str | None,
        n: int,
        b: int,
        ensemble: Ensemble,
        patches: int,
        spacing: int,
        cutoff: str,
        gamma: float,
        wave: bool,
        **others: Any,
    ) -> None:
        # BLAS threads gain little on these small matrices, and on a busy machine lose a great deal.
        os.environ.setdefault("OMP_NUM_THREADS", "1")
        from patchsweep.inputs.measured import read_diffusivities
        from patchsweep.inputs.numbers import to_floats
        from patchsweep.model.couplings import choose_geometry
        from patchsweep.solvers.assembled.scheme import Scheme

        values = tuple(to_floats(read_diffusivities(kappa, column), "--kappa"))
        scheme = Scheme(
            values,
            choose_geometry("buffer", n, b, None),
            patches,
            spacing,
            ensemble,
            _cutoff(cutoff),
            gamma,
            wave,
        )
        command(scheme, **others)

    return with_scheme


def _cutoff(text: str) -> int | None:
    if text.lower() == "spectral":
        return None
    try:
        return int(text)
    except ValueError:
        raise InputError(
            f"--cutoff: {quoted(text)} is not a cutoff; give a whole number such as 2, or spectral"
        ) from None
