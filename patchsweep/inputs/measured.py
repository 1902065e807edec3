"""The initial state of a simulation, read from any file that could hold a line of values."""

from pathlib import Path

from flint import fmpq

from patchsweep.inputs.formats.recognise import find_in_file
from patchsweep.inputs.request import Request
from patchsweep.inputs.values.result import as_fractions, prepared


def read_field(path: Path, column: str | None, column_option: str) -> tuple[fmpq, ...]:
    """The values may have either sign."""
    request = Request(str(path), is_exact=True, state_option=column_option, column=column)
    return as_fractions(prepared(find_in_file(path, request), request, is_file=True), request)
