"""Long work as steps, with progress, that a signal can stop at any moment.

Python handles no signal during a call to LAPACK, so long steps run in a process that can be killed.
"""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from patchsweep.errors import RunError
from patchsweep.progress import progress

Item = TypeVar("Item")
Answer = TypeVar("Answer")

#: Work that takes a second or two. Decomposing a matrix of size N is N^3.
_LONG = 1e9
#: In a worker, its step. That is sent once, and so keeps what it has assembled.
_steps: list[Callable[..., Any]] = []


def stepwise(
    verb: str, unit: str, step: Callable[[Item], Answer], items: Sequence[Item], work: float
) -> list[Answer]:
    """The answer for each item. `work` is that of one step."""
    answers = []
    with progress(verb, len(items), unit) as advance, _caller(step, work) as call:
        for item in items:
            answers.append(call(item))
            advance(1)
    return answers


def at_once(verb: str, work: float, step: Callable[..., Answer], *arguments: object) -> Answer:
    with progress(verb), _caller(step, work) as call:
        answer: Answer = call(*arguments)
    return answer


@contextmanager
def _caller(step: Callable[..., Any], work: float) -> Iterator[Callable[..., Any]]:
    if work < _LONG:
        yield step
        return
    from joblib.externals.loky import ProcessPoolExecutor

    worker = ProcessPoolExecutor(1, initializer=_depend_on, initargs=(os.getpid(),))
    try:
        worker.submit(_keep, step).result()
        yield lambda *arguments: worker.submit(_take, *arguments).result()
    except BrokenExecutor:
        raise RunError(
            "the worker was killed, probably for lack of memory; ask for less, or for more memory"
        ) from None
    finally:
        worker.shutdown(kill_workers=True)


def _keep(step: Callable[..., Any]) -> None:
    _steps.append(step)


def _take(*arguments: object) -> Any:
    return _steps[-1](*arguments)


def _depend_on(parent: int) -> None:
    def end_when_orphaned() -> None:
        while os.name != "posix" or os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_when_orphaned, daemon=True).start()
