"""What every command shares as a process: exit statuses, signals and warnings."""

import atexit
import gc
import io
import logging
import signal
import sys
from contextlib import suppress
from typing import Any, NoReturn

import click

from patchsweep.errors import InputError, RunError, log, reason
from patchsweep.progress import showing_progress


class Stopped(KeyboardInterrupt):
    """SIGTERM, which unwinds as Ctrl-C does."""


class Program(click.Group):
    def __call__(self, *args: Any, **options: Any) -> Any:
        # Searching libraries for cycles, as they load and at exit, is a sixth of a short run.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
        return super().__call__(*args, **options)

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):  # Users' text must not fail in any locale.
                stream.reconfigure(errors="backslashreplace")
        handler = logging.StreamHandler()
        handler.setFormatter(logging.Formatter("Warning: %(message)s"))
        log.addHandler(handler)
        # A shell starts background jobs with SIGINT ignored, yet `kill -INT` should stop them.
        before = {
            number: signal.signal(number, _stop) for number in (signal.SIGINT, signal.SIGTERM)
        }
        try:
            with showing_progress():
                return super().invoke(ctx)
        except InputError as error:
            _leave(f"Error: {error}", 2)
        except RunError as error:
            _leave(f"Error: {error}", 1)
        except MemoryError:
            _leave("Error: out of memory; ask for less, or for more memory", 1)
        except BrokenPipeError:
            raise  # As after `| head`, which click ends quietly.
        except OSError as error:
            with suppress(OSError):
                sys.stdout.close()  # Python would otherwise fail again in flushing it at exit.
            _leave(f"Error: {error.filename or 'cannot write the output'}: {reason(error)}", 1)
        except KeyboardInterrupt as stop:
            notes = getattr(stop, "__notes__", [])
            _leave(" ".join(["Stopped.", *notes]), 143 if isinstance(stop, Stopped) else 130)
        finally:
            log.removeHandler(handler)
            for number, action in before.items():
                signal.signal(number, action)


def _stop(number: int, frame: object) -> NoReturn:
    raise Stopped if number == signal.SIGTERM else KeyboardInterrupt


def _leave(message: str, status: int) -> NoReturn:
    click.echo(message, err=True)
    sys.exit(status)
