"""Checks on the keywords of the exported functions, and so on the commands' options."""

import inspect
import operator
from collections.abc import Callable
from functools import wraps
from textwrap import fill
from typing import Any, ParamSpec, TypeVar

from patchsweep.by_axis import from_table
from patchsweep.errors import InputError, log, option, quoted, suggestion
from patchsweep.inputs.reading import READING_OPTIONS, Reading, reading_in

Keywords = ParamSpec("Keywords")
Answer = TypeVar("Answer")


class KeywordError(InputError, TypeError):
    """A keyword that is unknown or missing. Programs may catch it as either of its kinds."""


def checked_keywords(job: Callable[Keywords, Answer]) -> Callable[Keywords, Answer]:
    """Make a function refuse a mistyped keyword as bad input, and suggest the right one."""
    signature = inspect.signature(job)

    @wraps(job)
    def checked(*args: Keywords.args, **keywords: Keywords.kwargs) -> Answer:
        for name in keywords.keys() - signature.parameters.keys():
            raise KeywordError(f"{name} is not a keyword; {suggestion(name, signature.parameters)}")
        try:
            signature.bind(*args, **keywords)
        except TypeError as error:
            raise KeywordError(f"{job.__name__}: {error}") from None
        return job(*args, **keywords)

    return checked


def with_reading_keywords(job: Callable[Keywords, Answer]) -> Callable[Keywords, Answer]:
    """Spell out a function's last parameter, `**reading`, in its signature and its docstring."""
    signature = inspect.signature(job)
    *own, _ = signature.parameters.values()
    reading = [
        inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for key, (kind, _) in READING_OPTIONS.items()
    ]
    vars(job)["__signature__"] = signature.replace(parameters=own + reading)
    described = "".join(
        "\n" + fill(f"{key}: {meaning}", 96, initial_indent=" " * 4, subsequent_indent=" " * 8)
        for key, (_, (_, meaning)) in READING_OPTIONS.items()
    )
    before, returns, after = (inspect.getdoc(job) or "").partition("\n\nReturns:")
    job.__doc__ = before + described + returns + after
    return job


def warn_of_unused(reading: Reading, because: str) -> None:
    for key in reading_in(reading):
        log.warning(f"{option(key)} says how to read values, and is not used, as {because}")


def whole(value: Any, keyword: str) -> int:
    """Check that a value is a whole number of Python's or numpy's, and return it as an int."""
    try:
        if not isinstance(value, bool):
            return operator.index(value)
    except TypeError:
        pass
    raise InputError(
        f"{option(keyword)}: {_shown(value)} is not a whole number; give one such as 3"
    )


def optional_whole(value: Any, keyword: str) -> int | None:
    return None if value is None else whole(value, keyword)


def table_whole(value: Any, keyword: str) -> int | None:
    """Check an optional whole number, which may come from a table."""
    return optional_whole(from_table(value), keyword)


def patch_sizes(n: Any, b: Any, width: Any) -> tuple[int | None, int | None, int | None]:
    """Check n, b and width, which may be numpy's floats from the row of a table with edges.

    >>> from numpy import array, nan
    >>> patch_sizes(*array([6, 2]) / 1, None), patch_sizes(*array([3.5, nan]), None)
    ((6, 2, None), (None, None, 8))
    """
    b = None if isinstance(b, float) and b != b else b
    if isinstance(n, float) and n % 1 == 0.5 and b is None and width is None:
        return None, None, int(2 * n) + 1
    return table_whole(n, "n"), table_whole(b, "b"), table_whole(width, "width")


def real(value: Any, keyword: str) -> float:
    try:
        if not isinstance(value, bool | str):
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{option(keyword)}: {_shown(value)} is not a number; give one such as 0.5")


def optional_real(value: Any, keyword: str) -> float | None:
    return None if value is None else real(value, keyword)


def _shown(value: object) -> str:
    return quoted(value) if isinstance(value, str) else f"the {type(value).__name__} {value!s:.40}"
