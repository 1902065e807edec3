"""A bar in a terminal; in a log file, a few plain lines."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SECONDS_BETWEEN_LINES = 2


@contextmanager
def progress(verb: str, total: int, shown: bool) -> Iterator[Callable[[int], object]]:
    """Yields a function to call with each number of cases finished."""
    if not shown:
        yield lambda count: None
    elif sys.stderr.isatty():
        from tqdm import tqdm

        with tqdm(desc=verb, total=total, unit=" cases", leave=False, dynamic_ncols=True) as bar:
            yield bar.update
    else:
        yield _PlainLines(verb, total).update


class _PlainLines:
    """At most one line for each tenth of the work."""

    def __init__(self, verb: str, total: int) -> None:
        self._verb, self._total = verb, total
        self._done = self._tenths_shown = 0
        self._start = self._last_line = time.monotonic()

    def update(self, count: int) -> None:
        self._done += count
        tenths, now = 10 * self._done // self._total, time.monotonic()
        if tenths > self._tenths_shown and now - self._last_line >= _SECONDS_BETWEEN_LINES:
            self._tenths_shown, self._last_line = tenths, now
            line = f"{self._verb}: {self._done:,} of {self._total:,} cases"
            print(f"{line} after {now - self._start:.0f} s", file=sys.stderr, flush=True)
