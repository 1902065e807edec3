"""Progress of long work: a bar in a terminal or a notebook, and a few plain lines in a log.

Nothing is shown for work that ends within a moment, or in a Python script. A thread keeps time, so
that a single long step is not silent either.
"""

import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias, TypeVar

Advance: TypeAlias = Callable[[int], object]
Share: TypeAlias = Callable[[], float]

_QUIET_SECONDS = 2.0
_TICK_SECONDS = 0.2
#: Lines in a log come ever more slowly, down to one in this long.
_LONGEST_SILENCE = 600.0

_is_wanted = False
_showing = threading.Lock()

Item = TypeVar("Item")
Answer = TypeVar("Answer")


@contextmanager
def showing_progress() -> Iterator[None]:
    """Turn progress on. The command line does this for every command."""
    global _is_wanted
    before, _is_wanted = _is_wanted, True
    try:
        yield
    finally:
        _is_wanted = before


def note(text: str) -> None:
    """Tell a person at the command line something that is neither a result nor a warning."""
    if _is_wanted:
        print(text, file=sys.stderr, flush=True)


@contextmanager
def progress(
    verb: str, total: int | None = None, unit: str = "steps", share: Share | None = None
) -> Iterator[Advance]:
    """Yield a function to call with each amount finished. Only the outermost work is shown.

    Where the steps differ in cost, `share` tells how much of the work is done.
    """
    is_interactive = hasattr(sys, "ps1")  # Python's own prompt sets this, and so does a notebook.
    if not ((_is_wanted or is_interactive) and _showing.acquire(blocking=False)):
        yield lambda count: None
        return
    meter = (_Bar if sys.stderr.isatty() or is_interactive else _Lines)(verb, total, unit, share)
    ended = threading.Event()

    def keep_time() -> None:
        while not ended.wait(_TICK_SECONDS):
            meter.tick()

    clock = threading.Thread(target=keep_time, daemon=True)
    try:
        clock.start()
        yield meter.advance
    finally:
        ended.set()
        _showing.release()
        clock.join()
        meter.close()


class _Lines:
    """Progress as lines in a log. Each waits half as long again as the one before."""

    def __init__(self, verb: str, total: int | None, unit: str, share: Share | None) -> None:
        self._verb, self._total, self._unit = verb, total, unit
        self._done, self._start, self._due = 0, time.monotonic(), _QUIET_SECONDS
        self._share = share or (lambda: self._done / total if total else 0)

    def advance(self, count: int) -> None:
        self._done += count

    def tick(self) -> None:
        elapsed = time.monotonic() - self._start
        if elapsed >= self._due:
            self._show(elapsed)

    def close(self) -> None:
        pass

    def _show(self, elapsed: float) -> None:
        self._due = elapsed + min(_QUIET_SECONDS + elapsed / 2, _LONGEST_SILENCE)
        done, total = self._done, self._total
        amount = f"{done:,}{f' of {total:,}' if total else ''} {self._unit} "
        line = f"{self._verb}: {amount if total or done else ''}after {duration(elapsed)}"
        print("; ".join(filter(None, [line, self._to_go(elapsed)])), file=sys.stderr, flush=True)

    def _to_go(self, elapsed: float) -> str:
        share = self._share() if self._done > 1 else 0  # One step is no guide.
        return f"about {duration(elapsed * (1 - share) / share)} to go" if 0 < share < 1 else ""


class _Bar(_Lines):
    """Progress as a bar in a terminal."""

    _bar: Any = None

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _show(self, elapsed: float) -> None:
        if self._bar is None:
            from tqdm import tqdm

            counts = "{l_bar}{bar}| {n_fmt}/{total_fmt}{unit}," if self._total else "{desc}:"
            self._bar = tqdm(
                desc=self._verb,
                total=self._total,
                initial=self._done,
                unit=f" {self._unit}",
                bar_format=counts + " {elapsed}{postfix}",
                leave=False,
                dynamic_ncols=True,
            )
        self._bar.n = self._done
        self._bar.set_postfix_str(self._to_go(elapsed))


def duration(seconds: float) -> str:
    """Write a time roughly, in a unit that suits it.

    >>> [duration(seconds) for seconds in (0.2, 45, 600, 86400)]
    ['1 s', '45 s', '10 min', '24 h']
    """
    size, unit = (1, "s") if seconds < 120 else (60, "min") if seconds < 7200 else (3600, "h")
    return f"{max(round(seconds / size), 1):,} {unit}"


def stepwise(
    verb: str, unit: str, step: Callable[[Item], Answer], items: Sequence[Item]
) -> list[Answer]:
    """Apply a function to each item in turn, and show the progress."""
    answers = []
    with progress(verb, len(items), unit) as advance:
        for item in items:
            answers.append(step(item))
            advance(1)
    return answers
