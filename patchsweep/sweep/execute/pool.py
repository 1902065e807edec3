"""Where tasks run: in this process, or in joblib workers that never outlive it."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor
from contextlib import AbstractContextManager
from typing import Any, TypeVar

Task = TypeVar("Task")
Answer = TypeVar("Answer")


class Pool:
    """Runs tasks in this process."""

    workers = 1
    #: What `map` raises when a worker dies.
    deaths: tuple[type[Exception], ...] = ()

    def __str__(self) -> str:
        return "in one process"

    def map(
        self, function: Callable[[Task], Answer], tasks: Iterable[Task], ordered: bool = False
    ) -> Generator[Answer, None, None]:
        yield from map(function, tasks)


class WorkerPool(Pool):
    deaths: tuple[type[Exception], ...] = (BrokenExecutor,)

    def __init__(self, workers: int) -> None:
        self.workers = workers

    def __str__(self) -> str:
        return f"with {self.workers} workers"

    def map(
        self, function: Callable[[Task], Answer], tasks: Iterable[Task], ordered: bool = False
    ) -> Generator[Answer, None, None]:
        from joblib import Parallel, delayed

        with self._backend(), warnings.catch_warnings():
            # joblib remarks on the tasks that an interrupt or an error cuts short.
            warnings.filterwarnings("ignore", r"\d+ tasks", UserWarning)
            return_as = "generator" if ordered else "generator_unordered"
            parallel = Parallel(batch_size=1, return_as=return_as)
            yield from parallel(delayed(function)(task) for task in tasks)

    def _backend(self) -> AbstractContextManager[Any]:
        from joblib import parallel_config

        backend: AbstractContextManager[Any] = parallel_config(
            "loky",
            n_jobs=self.workers,
            inner_max_num_threads=1,
            max_nbytes=None,
            initializer=_serve,
            initargs=(os.getpid(),),
        )
        return backend


def local_pool(workers: int) -> Pool:
    return WorkerPool(workers) if workers > 1 else Pool()


def available_workers() -> int:
    """The CPUs that affinity, a container and Slurm allow. joblib knows of the first two."""
    from joblib import cpu_count

    allotted = os.environ.get("SLURM_CPUS_PER_TASK", "")
    if allotted.isdecimal():
        return max(1, min(int(cpu_count()), int(allotted)))
    # Without --cpus-per-task, Slurm sets no variable and allots one CPU.
    return 1 if "SLURM_JOB_ID" in os.environ else int(cpu_count())


def _serve(parent: int) -> None:
    """Runs first in each worker. Ctrl-C is the parent's to handle, and its death ends the work."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # Elsewhere an orphan keeps its parent's id.
        threading.Thread(target=watch, daemon=True).start()
