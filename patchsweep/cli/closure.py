"""patchsweep closure"""

import sys

import click

from patchsweep.cli.options import format_option, geometry_options, kappa_options
from patchsweep.errors import InputError
from patchsweep.model.ensemble import Ensemble

_MOST_ON_A_TERMINAL = 30_000


@click.command()
@click.option("-K", "K", type=int, help="The period, for formulas in kappa_1..kappa_K.")
@kappa_options()
@geometry_options()
@click.option("--order", default=4, show_default=True, help="Highest power of delta.")
@click.option("--eta-order", type=int, metavar="P", help="Expand kappa = 1 + eta to this degree.")
@click.option("--macro", is_flag=True, help="Add the evolution in macroscale operators.")
@click.option("--cutoff", type=int, help="Highest power of gamma, with --macro.  [default: 2]")
@click.option("--fields", is_flag=True, help="Add the microscale fields in terms of U.")
@format_option("text", "latex", "json")
@click.option("--full", is_flag=True, help="Print long results whole.")
def closure(
    K: int | None,
    kappa: str | None,
    column: str | None,
    n: int | None,
    b: int | None,
    ensemble: Ensemble,
    order: int,
    eta_order: int | None,
    macro: bool,
    cutoff: int | None,
    fields: bool,
    output_format: str,
    full: bool,
) -> None:
    """Derive the exact closures of the lattice and of a patch.

    Give -K for formulas, or --kappa for exact numbers. Without -n and -b, describes the lattice
    alone.
    """
    from patchsweep.inputs.measured import read_diffusivities
    from patchsweep.model.couplings import choose_geometry
    from patchsweep.report.closure.document import closure_json
    from patchsweep.report.closure.sections import describe, sections
    from patchsweep.report.closure.text import closure_text
    from patchsweep.solvers.symbolic.request import Request
    from patchsweep.solvers.symbolic.solve import solve

    if (K is None) == (kappa is None):
        raise InputError("give either -K, for formulas, or --kappa, for numbers, but not both")
    if (n is None) != (b is None):
        raise InputError("-n and -b go together: give both for a patch, or neither for the lattice")
    if n is None and (macro or fields):
        raise InputError(f"--{'macro' if macro else 'fields'} describes a patch: give -n and -b")
    if cutoff is not None and not macro:
        raise InputError("--cutoff applies to the macroscale form: add --macro")
    values = None if kappa is None else read_diffusivities(kappa, column)
    request = Request(
        K=len(values or ()) if K is None else K,
        kappa=values,
        geometry=None if n is None or b is None else choose_geometry("buffer", n, b, None),
        ensemble=ensemble,
        order=order,
        eta_order=eta_order,
        cutoff=2 if macro and cutoff is None else cutoff,
        fields=fields,
    )
    formulas = solve(request)
    if output_format == "json":
        output = closure_json(request, formulas)
        if len(output) > _MOST_ON_A_TERMINAL and sys.stdout.isatty() and not full:
            raise InputError(
                f"the JSON has {len(output):,} characters, which would flood this terminal; "
                "redirect it with > closure.json, or add --full"
            )
    elif output_format == "latex":
        from patchsweep.report.closure.latex import closure_latex

        output = closure_latex(describe(request), sections(request, formulas), full)
    else:
        output = closure_text(describe(request), sections(request, formulas), full)
    click.echo(output)
