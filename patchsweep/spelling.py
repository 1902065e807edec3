"""Options in messages, spelt as the reader would type them.

A message names an option and its value as data. A Python caller then reads `max_n=12`, and
someone at the command line `--max-n 12`.
"""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_as_flags: ContextVar[bool] = ContextVar("as_flags", default=False)


@contextmanager
def command_line_spelling() -> Iterator[None]:
    """Spell options as flags. Outside this they are Python's keywords."""
    token = _as_flags.set(True)
    try:
        yield
    finally:
        _as_flags.reset(token)


def option(keyword: str) -> str:
    """Name an option.

    >>> with command_line_spelling():
    ...     option("K"), option("cell_size")
    ('-K', '--cell-size')
    >>> option("cell_size")
    'cell_size'
    """
    if not _as_flags.get():
        return keyword
    return f"-{keyword}" if len(keyword) == 1 else f"--{keyword.replace('_', '-')}"


def options(**values: object) -> str:
    """Write options with their values, ready to paste. A tuple has a value for each direction.

    >>> given = dict(n=3, phases="0=1,255=10", column="K (mD)", patches=(5, 3), wave=True)
    >>> print(options(**given))
    n=3, phases='0=1,255=10', column='K (mD)', patches=(5, 3), wave=True
    >>> with command_line_spelling():
    ...     print(options(**given))
    -n 3 --phases 0=1,255=10 --column 'K (mD)' --patches 5,3 --wave
    """
    write, separator = (_as_flag, " ") if _as_flags.get() else (_as_keyword, ", ")
    return separator.join(write(keyword, value) for keyword, value in values.items())


def _as_flag(keyword: str, value: object) -> str:
    if value is True:
        return option(keyword)
    parts = value if isinstance(value, tuple) else [value]
    return f"{option(keyword)} {shlex.quote(','.join(map(_text, parts)))}"


def _as_keyword(keyword: str, value: object) -> str:
    if isinstance(value, tuple):
        return f"{keyword}=({', '.join(map(_text, value))})"
    return f"{keyword}={repr(str(value)) if isinstance(value, str) else _text(value)}"


def _text(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)
