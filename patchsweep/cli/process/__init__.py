"""What every command shares as a process: exit statuses, signals and warnings."""

import atexit
import gc
import io
import logging
import os
import sys
import threading
from contextlib import suppress
from typing import Any, NoReturn

import click

from patchsweep.cli.process.repeats import typed_values, warn_of_dropped_values
from patchsweep.cli.process.streams import outlast_readers
from patchsweep.cli.process.supervisor import supervise
from patchsweep.errors import InputError, RunError, log, reason
from patchsweep.progress import showing_progress
from patchsweep.stopping import Phase, Stopped, stoppable


class Program(click.Group):
    #: False when another program calls this one, whose process is then not ours to change.
    _owns_process = False

    def __call__(self, *args: Any, **options: Any) -> Any:
        # Searching libraries for cycles, as they load and at exit, is a sixth of a short run.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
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
            with stoppable(), showing_progress():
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
        """Workers then make the long calls, and can be ended at once with no supervisor."""
        command = self.get_command(ctx, name)
        typed = typed_values(command, list(arguments)) if command else {}
        return any(option.name == "jobs" and values[-1] != "1" for option, values in typed.items())


def _leave(message: str, status: int) -> NoReturn:
    click.echo(message, err=True)
    Phase.REPORTED.begin()
    sys.exit(status)
