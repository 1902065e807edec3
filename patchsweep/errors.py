"""The errors that users are meant to see, and how they are worded."""

import logging

log = logging.getLogger("patchsweep")


class InputError(ValueError):
    """A request that cannot be met as given. The message names the cause and the mend."""


class RunError(RuntimeError):
    """A valid request that could not be finished."""


def quoted(text: object, width: int = 40) -> str:
    """Users' text as it appears in a message: quoted, escaped and never long."""
    shown = str(text)
    return repr(shown if len(shown) <= width else shown[: width - 3] + "...")


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "case"), counted(55225, "case")
    ('1 case', '55,225 cases')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def reason(error: OSError) -> str:
    return error.strerror or str(error)
