"""The initial state of a simulation, read from any file that could hold a line of values."""

from pathlib import Path

from flint import fmpq

from patchsweep.errors import InputError
from patchsweep.inputs.medium import read_period
from patchsweep.inputs.request import Request


def read_diffusivities(
    given: str,
    column: str | None = None,
    source: str = "--kappa",
    column_option: str = "--column",
    folder: Path | None = None,
) -> tuple[fmpq, ...]:
    is_typed = "," in given and "." not in given[-5:].rstrip("0123456789")[:-1]
    period = read_period(given, {"column": None if is_typed else column}, source, folder)
    if not isinstance(period, tuple):
        raise InputError(f"{source}: give a line of values, not a field")
    return period


def read_field(path: Path, column: str | None, column_option: str) -> tuple[fmpq, ...]:
    """The values may have either sign."""
    from patchsweep.inputs.formats.recognise import find_in_file
    from patchsweep.inputs.values.result import as_fractions, prepared

    request = Request(str(path), is_exact=True, state_option=column_option, column=column)
    return as_fractions(prepared(find_in_file(path, request), request, is_file=True), request)
