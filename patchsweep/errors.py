"""The errors that users are meant to see, and how messages are worded.

A message names an option and its value as data. A Python caller then reads `max_n=12`, and
someone at the command line `--max-n 12`.
"""

import logging
import shlex
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf
from threading import get_ident

log = logging.getLogger("patchsweep")

_as_flags: ContextVar[bool] = ContextVar("as_flags", default=False)


class InputError(ValueError):
    """A request that cannot be met as given. The message names the cause and the mend."""


class RunError(RuntimeError):
    """A valid request that could not be finished."""


def quoted(text: object, width: int = 40) -> str:
    """Show users' text in a message: quoted, escaped and never long."""
    shown = str(text)
    return repr(shown if len(shown) <= width else shown[: width - 3] + "...")


def counted(count: int, noun: str) -> str:
    """Write a count with its noun.

    >>> counted(1, "case"), counted(55225, "case")
    ('1 case', '55,225 cases')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def by(sizes: Iterable[float]) -> str:
    """Write a count or a length for each axis.

    >>> by([1200]), by([100, 20]), by([25.0, 2.5])
    ('1,200', '100 by 20', '25 by 2.5')
    """
    return " by ".join(format(size, "g" if isinstance(size, float) else ",") for size in sizes)


def joined(words: Iterable[str], conjunction: str = "and") -> str:
    """Write a list as a sentence would.

    >>> joined("x"), joined("xyz"), joined("xy", "or")
    ('x', 'x, y and z', 'x or y')
    """
    *first, last = words
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def as_typed(counts: tuple[int, ...]) -> int | tuple[int, ...]:
    """Give a count for each axis as a user would: as one number, if they are all equal."""
    return counts[0] if len(set(counts)) == 1 else counts


def percent(fraction: float, past: float = inf) -> str:
    """Write a fraction as a percentage, to two digits, or more to show it `past` a limit.

    >>> [percent(fraction) for fraction in (0.0723, 0.001, 4.567)]
    ['7.2 %', '0.1 %', '460 %']
    >>> percent(0.05004, past=0.05)
    '5.004 %'
    """
    shown = (float(f"{100 * fraction:.{digits}g}") for digits in range(2, 7))
    clear = (x for x in shown if x / 100 > past or not fraction > past)
    return f"{next(clear, 100 * fraction):g} %"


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


@contextmanager
def warnings_held(are_wanted: bool = True) -> Iterator[None]:
    """Give each distinct warning of some work once, at its end, and none if the work fails."""
    held: dict[str, None] = {}
    thread = get_ident()

    def hold(record: logging.LogRecord) -> bool:
        if record.thread == thread:
            held[record.getMessage()] = None
        return record.thread != thread

    log.addFilter(hold)
    try:
        yield
    finally:
        log.removeFilter(hold)
    for message in held if are_wanted else ():
        log.warning(message)


@contextmanager
def silenced(library: str) -> Iterator[list[str]]:
    """Keep what a library logs from the user, and gather it in a list."""
    logger, said = logging.getLogger(library), []

    class Gatherer(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            said.append(record.getMessage())

    handler, propagated = Gatherer(), logger.propagate
    logger.addHandler(handler)
    logger.propagate = False
    try:
        yield said
    finally:
        logger.removeHandler(handler)
        logger.propagate = propagated


@contextmanager
def command_line_spelling() -> Iterator[None]:
    """Spell options as flags. Outside this they are Python's keywords."""
    token = _as_flags.set(True)
    try:
        yield
    finally:
        _as_flags.reset(token)


def is_periodic_boundary(given: object, source: str) -> bool:
    """Read a boundary, which is periodic or else between fixed walls."""
    return one_of(given, source, ("periodic", "fixed")) == "periodic"


def is_command_line() -> bool:
    return _as_flags.get()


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
