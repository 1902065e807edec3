"""Local worker processes, from joblib's loky: it needs no `__main__` guard in a user's script."""

import os
import pickle
import signal
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from patchsweep.stopping import end_with_parent, uninterrupted

_IDLE_SECONDS = 300
_LARGE_BYTES = 2**18
_ENVIRONMENT = {
    **{f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR")},
    "VECLIB_MAXIMUM_THREADS": "1",
    "MPLBACKEND": "agg",
}


class Crew:
    """Workers are slow to start, so those that finish one job are kept for the next."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._executor: Any = None
        self._latest: Any = None

    @classmethod
    @contextmanager
    def hired(cls, size: int) -> Iterator["Crew"]:
        crew = _idle.pop() if _idle else cls(size)
        if crew._size < size:
            crew._dismiss()
            crew = cls(size)
        try:
            yield crew
        except BaseException:
            crew._dismiss()
            raise
        _idle.append(crew)

    def room(self, workers: int) -> int:
        """Calls to hand out at a time: some in reserve, unless spare workers would take them."""
        return 2 * workers if workers == self._size else workers

    def submit(self, function: Callable[[Any], Any], task: object) -> Any:
        from joblib.externals.loky import ProcessPoolExecutor

        def submitted() -> Any:
            with uninterrupted():
                self._latest = self._executor.submit(function, task)
            return self._latest

        if self._executor:
            with suppress(BrokenExecutor):
                return submitted()
            self._dismiss()
        self._executor = ProcessPoolExecutor(
            self._size,
            timeout=_IDLE_SECONDS,
            initializer=_serve,
            initargs=(os.getpid(),),
            env=_ENVIRONMENT,
        )
        with _deaf_children():
            return submitted()

    def _dismiss(self) -> None:
        if executor := self._executor:
            self._executor = None
            # loky's thread ends in a traceback if a task has yet to reach the workers' queue.
            while self._latest and not (self._latest.running() or self._latest.done()):
                time.sleep(0.001)
            executor.shutdown(kill_workers=True)


_idle: list[Crew] = []


def _serve(parent: int) -> None:
    """Runs first in each worker. Ctrl-C is the parent's to handle, and its death ends the work."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    end_with_parent(parent)


@contextmanager
def _deaf_children() -> Iterator[None]:
    """Workers inherit a blocked SIGINT, so that Ctrl-C finds none of them still starting."""
    if os.name != "posix":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # Starting it would unblock the signal.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def lightened(function: Callable[[Any], Any], stack: ExitStack) -> Callable[[Any], Any]:
    """A large function waits in a file, and not in the pipe with each of its tasks."""
    with suppress(OSError, pickle.PicklingError, AttributeError):  # loky can pickle more.
        if len(pickled := pickle.dumps(function, pickle.HIGHEST_PROTOCOL)) > _LARGE_BYTES:
            path = Path(stack.enter_context(TemporaryDirectory(prefix="patchsweep-")), "function")
            path.write_bytes(pickled)
            return partial(_call_saved, path)
    return function


def _call_saved(path: Path, task: object) -> Any:
    return _saved(path)(task)


@lru_cache(2)
def _saved(path: Path) -> Any:
    return pickle.loads(path.read_bytes())
