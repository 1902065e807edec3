"""The errors that users are meant to see, and how they are worded."""

import logging
from collections.abc import Collection, Iterable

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


def by(counts: Iterable[int]) -> str:
    """Write a count for each axis.

    >>> by([1200]), by([100, 20])
    ('1,200', '100 by 20')
    """
    return " by ".join(f"{count:,}" for count in counts)


def reason(error: OSError) -> str:
    return error.strerror or str(error)


def suggestion(word: str, known: Collection[str]) -> str:
    from difflib import get_close_matches

    close = get_close_matches(word, known, n=1)
    return f"did you mean {close[0]}?" if close else f"choose from {', '.join(known)}"


def one_of(value: object, source: str, known: Collection[str]) -> str:
    """The known word that a user meant, in any letter case."""
    word = str(value).strip().lower().replace("linearized", "linearised")
    if word not in known:
        raise InputError(f"{source}: {quoted(value)} is not known; {suggestion(word, known)}")
    return word
