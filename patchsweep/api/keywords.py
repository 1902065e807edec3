"""What makes a job a Python function: checked keywords, and messages that speak of them.

Messages are written once, in terms of the commands' options, and are translated on their way out.
"""

import logging
import operator
import re
from collections.abc import Callable, Collection, Iterable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from patchsweep.errors import InputError, RunError, log, quoted, suggestion

Keywords = ParamSpec("Keywords")
Answer = TypeVar("Answer")

_WORDS = "buffer|edge|full|mirror|single|translations|spectral|sine|linearised|symbolic|all"
_WORDS += r"|list|table|field|[xyz]=\d+|\d+\.\.\d+|[\w.]+(?:,[\w.]*\w)+"
# Users' quoted text and commands in backticks are matched only to be left as they are.
_OPTION = re.compile(
    r"""(?<!\w)'(?:[^'\\]|\\.)*'|"[^"]*"|`[^`]*`"""
    r"|(?<![^\s(])(?:--(?P<long>[a-z][a-z-]*)|-(?P<short>[Knb]))(?![\w/]|\.\w)"
    rf"(?: (?:(?P<number>\d+(?:\.\d+)?(?:e[+-]?\d+)?)|(?P<word>{_WORDS}))(?![\w-]|[.,]\S))?"
)


def in_keywords(message: str) -> str:
    """
    >>> print(in_keywords("--max-n: '-n' is no size; choose -n 3, --coupling edge or --wave"))
    max_n: '-n' is no size; choose n=3, coupling='edge' or wave
    >>> print(in_keywords("take --rows 6..12, --shape 4,3 or --coupling buffer,edge."))
    take rows='6..12', shape='4,3' or coupling='buffer,edge'.
    """

    def keyword(match: re.Match[str]) -> str:
        name = match["long"] or match["short"]
        if name is None:
            return match[0]
        value = match["number"] or (match["word"] and repr(match["word"]))
        return name.replace("-", "_") + (f"={value}" if value else "")

    return _OPTION.sub(keyword, message)


def for_python(job: Callable[Keywords, Answer]) -> Callable[Keywords, Answer]:
    """The job, with errors and warnings that name keywords."""

    def translate(record: logging.LogRecord) -> bool:
        record.msg = in_keywords(str(record.msg))
        return True

    @wraps(job)
    def translated(*args: Keywords.args, **keywords: Keywords.kwargs) -> Answer:
        log.addFilter(translate)
        try:
            return job(*args, **keywords)
        except (InputError, RunError) as error:
            error.args = (in_keywords(str(error)),)
            raise
        finally:
            log.removeFilter(translate)

    return translated


def refuse_unknown(given: Iterable[str], known: Collection[str]) -> None:
    """For keywords that `**` gathers, which Python itself does not check."""
    for name in given:
        if name not in known:
            raise InputError(f"{name} is not a keyword; {suggestion(name, known)}")


def whole(value: Any, option: str) -> int:
    """An int, from any of Python's or numpy's whole numbers."""
    try:
        if not isinstance(value, bool):
            return operator.index(value)
    except TypeError:
        pass
    raise InputError(f"{option}: {_shown(value)} is not a whole number; give one such as 3")


def optional_whole(value: Any, option: str) -> int | None:
    return None if value is None else whole(value, option)


def patch_sizes(n: Any, b: Any, width: Any) -> tuple[int | None, int | None, int | None]:
    """n, b and width, also as the row of a table with edges holds them: as numpy's floats.

    >>> from numpy import array, nan
    >>> patch_sizes(*array([6, 2]) / 1, None), patch_sizes(*array([3.5, nan]), None)
    ((6, 2, None), (None, None, 8))
    """
    b = None if isinstance(b, float) and b != b else b
    if isinstance(n, float) and n % 1 == 0.5 and b is None and width is None:
        return None, None, int(2 * n) + 1

    def size(value: Any, option: str) -> int | None:
        is_from_table = isinstance(value, float) and hasattr(value, "dtype") and value.is_integer()
        return int(value) if is_from_table else optional_whole(value, option)

    return size(n, "-n"), size(b, "-b"), size(width, "--width")


def real(value: Any, option: str) -> float:
    try:
        if not isinstance(value, bool | str):
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{option}: {_shown(value)} is not a number; give one such as 0.5")


def _shown(value: object) -> str:
    return quoted(value) if isinstance(value, str) else f"the {type(value).__name__} {value!s:.40}"
