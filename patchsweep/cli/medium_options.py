"""The options that give a medium, and say how to read it."""

import shlex
from collections.abc import Mapping

import click

from patchsweep.cli.options import together
from patchsweep.errors import option_name

kappa_option = click.option(
    "--kappa",
    metavar="VALUES",
    help="One period of diffusivities: numbers such as 1,7,0.3 or 1/3,2, or a file.",
)
sample_option = click.option(
    "--sample", metavar="FILE", help="A stretch of a medium that need not repeat."
)
#: One option for each key of inputs.reading.Reading.
reading_options = together(
    click.option(
        "--column",
        metavar="NAME",
        help="The file's column, curve, keyword or variable, by name or number.",
    ),
    click.option("--rows", metavar="A..B", help="Take only these values, counted from 1."),
    click.option(
        "--layout",
        metavar="list|table|field",
        help="What rows of numbers are: one list wrapped over lines, columns, or a field.",
    ),
    click.option("--shape", metavar="NX,NY", help="Read the values as a field, x fastest."),
    click.option("--cell-size", metavar="DX,DY", help="The size of a field's cells."),
    click.option("--slice", metavar="z=K", help="The plane of a 3-D file, counted from 1."),
    click.option(
        "--phases",
        metavar="LEVEL=VALUE,...",
        help="The diffusivity of each grey level or phase, as in 0=1e-3,1..255=1.",
    ),
    click.option("--floor", metavar="VALUE", help="Raise smaller values, such as zeros, to this."),
    click.option("--log-base", metavar="10|e", help="The values are logarithms to this base."),
)


def as_options(given: Mapping[str, object]) -> str:
    """Keywords and their typed values, ready to paste into a shell.

    >>> as_options({"n": "2..8", "cell_size": "25,2.5", "column": "K (mD)", "rows": None})
    "-n 2..8 --cell-size 25,2.5 --column 'K (mD)'"
    """
    words = []
    for key, value in given.items():
        if value is not None:
            words += [option_name(key), str(value)]
    return shlex.join(words)
