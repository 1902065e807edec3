"""What every command shares as a process: exit statuses, signals, streams and warnings."""

import io
import logging
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from copy import copy
from typing import Any, NoReturn

import click

from patchsweep.errors import InputError, RunError, command_line_spelling, log, quoted, reason
from patchsweep.progress import showing_progress
from patchsweep.stopping import SIGNALS, Phase, Stopped, end_with_parent, stoppable

#: Seconds from the signal to the kill, by what the command is doing.
_GRACE = {Phase.WORKING: 1, Phase.UNWINDING: 3, Phase.REPORTED: 3}
_POLL_SECONDS = 0.05


class Program(click.Group):
    #: False when another program calls this one, whose process is then not ours to change.
    _owns_process = False

    def __call__(self, *args: Any, **options: Any) -> Any:
        self._owns_process = not args and "args" not in options and threading.active_count() == 1
        if self._owns_process:
            # Figures need no back end, but matplotlib will not load if this names a missing one.
            os.environ["MPLBACKEND"] = "agg"
            outlast_readers()
        return super().__call__(*args, **options)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, arguments = super().resolve_command(ctx, args)
        if command and not ctx.resilient_parsing:
            warn_of_dropped_values(command, arguments)
        return name, command, arguments

    def invoke(self, ctx: click.Context) -> Any:
        if self._owns_process and not self._has_workers(ctx, *sys.argv[1:]):
            supervise()
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):  # Users' text must not fail in any locale.
                stream.reconfigure(errors="backslashreplace")
        handler = logging.StreamHandler()
        handler.setFormatter(logging.Formatter("Warning: %(message)s"))
        log.addHandler(handler)
        try:
            with stoppable(), showing_progress(), command_line_spelling():
                return super().invoke(ctx)
        except InputError as error:
            _leave(f"Error: {error}", 2)
        except RunError as error:
            _leave(f"Error: {error}", 1)
        except MemoryError:
            _leave("Error: out of memory; ask for less, or for more memory", 1)
        except BrokenPipeError:
            raise  # A pipe that was named as a file. click ends quietly.
        except OSError as error:
            with suppress(OSError):
                sys.stdout.close()  # Python would otherwise fail again in flushing it at exit.
            _leave(f"Error: {error.filename or 'cannot write the output'}: {reason(error)}", 1)
        except KeyboardInterrupt as stop:
            notes = getattr(stop, "__notes__", [])
            _leave(" ".join(["Stopped.", *notes]), 143 if isinstance(stop, Stopped) else 130)
        finally:
            log.removeHandler(handler)

    def _has_workers(self, ctx: click.Context, name: str, *arguments: str) -> bool:
        """Whether workers make the long calls. They can be ended at once, with no supervisor."""
        command = self.get_command(ctx, name)
        typed = typed_values(command, list(arguments)) if command else {}
        return any(option.name == "jobs" and values[-1] != "1" for option, values in typed.items())


def _leave(message: str, status: int) -> NoReturn:
    click.echo(message, err=True)
    Phase.REPORTED.begin()
    sys.exit(status)


def typed_values(command: click.Command, arguments: list[str]) -> dict[click.Option, list[str]]:
    """Collect every value that was typed for each option that takes only one."""
    # click's own parser, on a twin of the command whose options keep every value.
    options = [param for param in command.params if isinstance(param, click.Option)]
    twins = list(map(copy, options))
    for twin in twins:
        twin.multiple = not (twin.is_flag or twin.count)
    keeper = click.Command(command.name, params=[*twins])
    try:
        given = keeper.make_parser(click.Context(keeper)).parse_args(list(arguments))[0]
    except click.UsageError:
        return {}  # The command itself will say what is wrong.
    return {
        option: values
        for option, twin in zip(options, twins, strict=True)
        if twin.multiple and not option.multiple
        if isinstance(values := given.get(option.name or ""), list)
    }


def warn_of_dropped_values(command: click.Command, arguments: list[str]) -> None:
    for option, values in typed_values(command, arguments).items():
        if dropped := dict.fromkeys(quoted(value) for value in values if value != values[-1]):
            log.warning(
                f"{max(option.opts, key=lambda name: name.startswith('--'))} is given more "
                f"than once; using the last, {quoted(values[-1])}, and not {', '.join(dropped)}"
            )


class _Pipe(io.BufferedWriter):
    """A stream that leads to the null device once its reader has gone."""

    def write(self, data: Any) -> int:
        with suppress(ConnectionError):
            return super().write(data)
        self._divert()
        return super().write(data)

    def flush(self) -> None:
        with suppress(ConnectionError):
            return super().flush()
        self._divert()
        return super().flush()

    def _divert(self) -> None:
        with io.FileIO(os.devnull, "w") as null:
            os.dup2(null.fileno(), self.fileno())


def outlast_readers() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # Closed from the start, as by `2>&-`.
            raw = io.FileIO(os.devnull, "w")
        elif stream is getattr(sys, f"__{name}__") and not (stream.isatty() or stream.seekable()):
            stream.flush()
            raw = io.FileIO(stream.fileno(), "w", closefd=False)
        else:
            continue
        encoding = getattr(stream, "encoding", "utf-8")
        setattr(sys, name, io.TextIOWrapper(_Pipe(raw), encoding, line_buffering=True))


def supervise() -> None:
    """Fork a supervisor that stops the command even inside one long call to LAPACK or FLINT.

    Python handles a signal only between such calls, and no thread can help while one holds the GIL.
    So the parent waits, and kills the child if it must. This returns only in the child, or with no
    supervisor where the system cannot fork.
    """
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
    """Wait for the child, and return its exit code and any signal that asked it to stop."""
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
    """Return the exit status, and speak for a child that was killed before it could."""
    if code >= 0:
        return code
    if Phase.now() is not Phase.REPORTED:
        cause = ", perhaps for lack of memory" if -code == signal.SIGKILL else ""
        death = f"Error: the system ended the command ({signal.strsignal(-code)}){cause}"
        with suppress(OSError):
            clear_bar = "\r\x1b[K" if sys.stderr.isatty() else ""
            print(clear_bar + ("Stopped." if stop else death), file=sys.stderr, flush=True)
    return 128 + (stop or -code)
