"""A model that a Python file defines. Loading it runs the file, which is the user's own code."""

import linecache
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from types import ModuleType

from patchsweep.errors import InputError, RunError
from patchsweep.inputs.text import decode, read_bytes
from patchsweep.models.microscale import Microscale

_PACKAGE = str(Path(__file__).parents[1])
#: The path of imports and standard output belong to the whole process.
_one_file_at_a_time = threading.RLock()


@dataclass(frozen=True)
class ModelFile:
    """The text travels to workers, which therefore need not see the file."""

    text: str
    #: Where the user keeps it. It imports from that folder, and is told this as `__file__`.
    origin: str

    @classmethod
    def read(cls, path: Path, origin: str | None = None) -> "ModelFile":
        text = decode(read_bytes(path), path).text
        return cls(text, origin or str(path.absolute()))

    @property
    def digest(self) -> str:
        return sha256(self.text.encode(errors="replace")).hexdigest()

    def load(self) -> Microscale:
        module = ModuleType(f"patchsweep_model_{self.digest[:16]}")
        module.__file__, folder = self.origin, str(Path(self.origin).parent)
        # Tracebacks then quote the text that ran, wherever it runs.
        linecache.cache[self.origin] = len(self.text), None, self.text.splitlines(True), self.origin
        # What the file prints must not mix with a command's JSON.
        with _one_file_at_a_time, redirect_stdout(sys.stderr):
            sys.modules[module.__name__] = module
            sys.path.insert(0, folder)
            try:
                exec(compile(self.text, self.origin, "exec", dont_inherit=True), vars(module))
            except SystemExit:
                raise InputError(
                    "the file exits as it is loaded; put its own work under the line "
                    'if __name__ == "__main__":'
                ) from None
            finally:
                sys.path.remove(folder)
        if found := microscale_in(getattr(module, "model", None)):
            return found
        raise InputError(
            "the file does not define a Model named `model`; give it a line such as "
            "model = Model(rate, intervals=1000)"
        )


def microscale_in(model: object) -> Microscale | None:
    """Return what an exported `Model` holds, if this is one."""
    found = getattr(model, "microscale", None)
    return found if isinstance(found, Microscale) else None


@contextmanager
def blamed_on_model(source: str) -> Iterator[None]:
    """Report an error in a user's code as bad input, with their part of its traceback."""
    try:
        yield
    except (InputError, RunError) as error:
        raise InputError(f"{source}: {error}") from error
    except Exception as error:
        lines = [
            *traceback.format_list(users_frames(error)),
            *traceback.format_exception_only(error),
        ]
        raise InputError(
            f"{source}: its code raised an exception:\n{''.join(lines).rstrip()}"
        ) from error


def users_frames(error: BaseException) -> list[traceback.FrameSummary]:
    frames = traceback.extract_tb(error.__traceback__)
    ours = (k for k, frame in enumerate(frames) if frame.filename.startswith(_PACKAGE))
    return frames[max(ours, default=-1) + 1 :]
