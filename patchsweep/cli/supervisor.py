"""Stops a command promptly even inside one long call to LAPACK, SuperLU or FLINT.

Python handles a signal only between such calls, and no thread can help while one holds the GIL. So
the process forks: the child is the command, and the parent waits, and kills it if it must.
"""

import os
import signal
import sys
import time
from contextlib import suppress

from patchsweep.stopping import SIGNALS, Phase, end_with_parent

#: Seconds from the signal to the kill, by what the command is doing.
_GRACE = {Phase.WORKING: 1, Phase.UNWINDING: 3, Phase.REPORTED: 3}
_POLL_SECONDS = 0.05


def supervise() -> None:
    """Returns in the child alone; or with no supervisor, where the system cannot fork."""
    if not hasattr(os, "fork"):
        return
    sys.stdout.flush()
    sys.stderr.flush()
    # A signal to either process writes its number to this pipe, from C and so at once.
    signals, wakeup = os.pipe()
    os.set_blocking(wakeup, False)
    signal.set_wakeup_fd(wakeup, warn_on_full_buffer=False)
    for number in (*SIGNALS, signal.SIGCHLD):
        signal.signal(number, lambda number, frame: None)
    parent = os.getpid()
    try:
        child = os.fork()
    except OSError:
        child = 0
    if child:
        os._exit(_outcome(*_wait(child, signals)))
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    if os.getpid() != parent:
        end_with_parent(parent)


def _wait(child: int, signals: int) -> tuple[int, int | None]:
    """The child's exit code, and the signal that asked it to stop, if one did."""
    stop, asked = None, 0.0
    while not (ended := os.waitpid(child, os.WNOHANG))[0]:
        if stop is None:
            stop = next((number for number in os.read(signals, 64) if number in SIGNALS), None)
            asked = time.monotonic()
            continue
        phase = Phase.now()
        if phase is Phase.UNINTERRUPTED:
            asked = time.monotonic()
        is_late = phase in _GRACE and time.monotonic() - asked > _GRACE[phase]
        if is_late or phase in (Phase.WORKING, Phase.UNINTERRUPTED):
            os.kill(child, signal.SIGKILL if is_late else stop)
        time.sleep(_POLL_SECONDS)
    return os.waitstatus_to_exitcode(ended[1]), stop


def _outcome(code: int, stop: int | None) -> int:
    """The exit status. A child that was killed could not say so itself."""
    if code >= 0:
        return code
    if Phase.now() is not Phase.REPORTED:
        cause = ", perhaps for lack of memory" if -code == signal.SIGKILL else ""
        death = f"Error: the system ended the command ({signal.strsignal(-code)}){cause}"
        with suppress(OSError):
            clear_bar = "\r\x1b[K" if sys.stderr.isatty() else ""
            print(clear_bar + ("Stopped." if stop else death), file=sys.stderr, flush=True)
    return 128 + (stop or -code)
