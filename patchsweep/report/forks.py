"""Draws figures side by side, in copies of this process.

A pool's workers would each load matplotlib afresh, which takes longer than a figure does.
"""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import TypeAlias

Task: TypeAlias = Callable[[], None]

_MOST_PROCESSES = 4


@contextmanager
def shared_out(tasks: Sequence[Task], jobs: int | None) -> Iterator[list[Task]]:
    """Starts some of the tasks elsewhere, and yields a step for each task that sees it done.

    Whatever a copy fails to do is done here, and so any error is raised here.
    """
    count = min(len(tasks), _processes(jobs))
    shares = [index * count // len(tasks) for index in range(len(tasks))]
    running: dict[int, int] = {}
    succeeded: set[int] = set()

    def see_done(task: Task, share: int) -> None:
        if share in running:
            if _succeeds(running[share]):
                succeeded.add(share)
            del running[share]
        if share not in succeeded:
            task()

    try:
        with suppress(OSError):
            for share in range(1, count):
                running[share] = _start(
                    [t for t, s in zip(tasks, shares, strict=True) if s == share]
                )
        yield [partial(see_done, task, share) for task, share in zip(tasks, shares, strict=True)]
    finally:
        for process in running.values():
            with suppress(ProcessLookupError):
                os.kill(process, signal.SIGKILL)
            _succeeds(process)


def _processes(jobs: int | None) -> int:
    """Forking is safe on Linux, while no other thread can hold a lock."""
    if sys.platform != "linux" or threading.active_count() > 1:
        return 1
    return min(jobs or len(os.sched_getaffinity(0)), _MOST_PROCESSES)


def _start(tasks: Sequence[Task]) -> int:
    if process := os.fork():
        return process
    try:
        for task in tasks:
            task()
        os._exit(0)
    finally:
        os._exit(1)  # The copy must not unwind into the original's clean-up.


def _succeeds(process: int) -> bool:
    try:
        return os.waitpid(process, 0)[1] == 0
    except ChildProcessError:  # Its status is lost where SIGCHLD is ignored.
        return False
