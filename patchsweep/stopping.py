"""How work stops: on SIGINT or SIGTERM, never within certain steps, and when its parent dies."""

import mmap
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from enum import IntEnum

SIGNALS = (signal.SIGINT, signal.SIGTERM)

_PR_SET_PDEATHSIG = 1
# Shared memory, so that a supervisor can read it whatever the work is doing.
_phase = mmap.mmap(-1, 1)
_is_stoppable = False


class Stopped(KeyboardInterrupt):
    """The exception for SIGTERM, which unwinds as Ctrl-C does."""


class Phase(IntEnum):
    WORKING = 0
    UNINTERRUPTED = 1
    UNWINDING = 2
    #: The user has been told how the command ended.
    REPORTED = 3

    @classmethod
    def now(cls) -> "Phase":
        return cls(_phase[0])

    def begin(self) -> None:
        _phase[0] = self


@contextmanager
def stoppable() -> Iterator[None]:
    """Let SIGINT and SIGTERM stop the work.

    The first signal raises KeyboardInterrupt or Stopped. Later ones let the clean-up finish.
    """
    global _is_stoppable
    stops: list[KeyboardInterrupt] = []

    def stop(number: int, frame: object) -> None:
        if Phase.now() is Phase.WORKING:
            Phase.UNWINDING.begin()
            stops.append(Stopped() if number == signal.SIGTERM else KeyboardInterrupt())
            raise stops[-1]

    def swallowed(unraisable: "sys.UnraisableHookArgs") -> None:
        if unraisable.exc_value in stops:  # It fell in a finaliser, so the next signal must count.
            Phase.WORKING.begin()
        else:
            usual_hook(unraisable)

    Phase.WORKING.begin()
    usual_hook, sys.unraisablehook, _is_stoppable = sys.unraisablehook, swallowed, True
    try:
        with _handled_by(stop):
            yield
    except Exception:
        if stops:  # Libraries may reword an interrupt, as an ImportError for one.
            raise stops[-1] from None
        raise
    finally:
        sys.unraisablehook, _is_stoppable = usual_hook, False


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Put off a stop until the end of a short step that must not be left half done."""
    put_off: list[int] = []
    before = Phase.now()
    try:
        with _handled_by(lambda number, frame: put_off.append(number)):
            Phase.UNINTERRUPTED.begin()
            try:
                yield
            finally:
                before.begin()
    finally:
        if put_off:
            signal.raise_signal(put_off[0])


def is_stoppable() -> bool:
    """Whether the main thread is running a command, under `stoppable`."""
    return _is_stoppable and threading.current_thread() is threading.main_thread()


def end_with_parent(parent: int, is_from_main_thread: bool = True) -> None:
    """Arrange for this process to end when its parent does.

    Linux can do that even while C code holds the GIL, but it acts when the *thread* that started
    the process ends. So a process that any thread may have started watches its parent instead.
    """

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    if os.name != "posix":  # Elsewhere an orphan keeps its parent's id.
        return
    if sys.platform == "linux" and is_from_main_thread:
        from ctypes import CDLL

        if CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL) == 0 and os.getppid() == parent:
            return
    threading.Thread(target=watch, daemon=True).start()


def start_worker(parent: int, is_from_main_thread: bool) -> None:
    """Run first in each worker. Ctrl-C is the parent's to handle, and its death ends the work."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    end_with_parent(parent, is_from_main_thread)


@contextmanager
def starting_workers() -> Iterator[None]:
    """Put off stops, and let new processes inherit a blocked SIGINT.

    Ctrl-C reaches the whole process group, and would end a worker that is still starting with a
    traceback.
    """
    with uninterrupted(), ExitStack() as stack:
        if os.name == "posix":
            from multiprocessing import resource_tracker

            resource_tracker.ensure_running()  # Starting it would unblock the signal.
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield


@contextmanager
def _handled_by(handler: Callable[[int, object], None]) -> Iterator[None]:
    # A shell starts background jobs with SIGINT ignored, yet `kill -INT` should stop them.
    numbers = SIGNALS if threading.current_thread() is threading.main_thread() else ()
    # A handler that Python did not install could not be put back.
    before = {n: signal.signal(n, handler) for n in numbers if signal.getsignal(n) is not None}
    try:
        yield
    finally:
        for number, action in before.items():
            signal.signal(number, action)
