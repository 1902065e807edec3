"""Where tasks run: in this process, or in local workers that never outlive it."""

import os
import threading
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, closing
from itertools import chain, islice
from typing import Any, NamedTuple, TypeAlias, TypeVar

from patchsweep.stopping import is_stoppable, start_worker, starting_workers

Task = TypeVar("Task")
Answer = TypeVar("Answer")

#: For each worker.
_CALLS_IN_A_ROUND = 32
#: joblib has one set of workers, and deadlocks if it is asked for another while they are busy.
_one_round_at_a_time = threading.Lock()


class Call(NamedTuple):
    """A function and its one argument. A large array in the function is sent only once."""

    function: Callable[[Any], Any]
    task: Any
    #: Says what is wrong with the worker that gave an answer, if anything is.
    objection: Callable[[Any], str | None] | None = None


class Lost:
    """What stands for the answer of a call that was waiting or running when a worker died."""


Outcomes: TypeAlias = Generator[tuple[Call, Any], None, None]


class Pool:
    """Runs tasks in this process."""

    workers = 1

    def __str__(self) -> str:
        return "in one process"

    def run(self, calls: Iterable[Call], ordered: bool = False) -> Outcomes:
        """Yield each call with its answer, or with Lost. Calls are taken only as there is room."""
        for call in calls:
            yield call, call.function(call.task)

    def map(
        self, function: Callable[[Task], Answer], tasks: Iterable[Task], ordered: bool = False
    ) -> Generator[Answer, None, None]:
        """Yield a function's answers, for tasks that are safe to run here should a worker die."""
        with closing(self.run((Call(function, task) for task in tasks), ordered)) as outcomes:
            for call, answer in outcomes:
                yield function(call.task) if answer is Lost else answer


class WorkerPool(Pool):
    """Runs tasks in joblib's worker processes, which joblib keeps from one use to the next."""

    def __init__(self, workers: int) -> None:
        self.workers = workers

    def __str__(self) -> str:
        return f"with {self.workers} workers"

    def run(self, calls: Iterable[Call], ordered: bool = False) -> Outcomes:
        # joblib runs ahead of a slow reader without limit, so it gets the calls in rounds.
        waiting = iter(calls)
        for first in waiting:
            taken = chain([first], islice(waiting, _CALLS_IN_A_ROUND * self.workers))
            with _one_round_at_a_time:
                yield from (
                    super().run(taken) if _is_joblib_busy() else self._run_round(taken, ordered)
                )

    def _run_round(self, calls: Iterable[Call], ordered: bool) -> Outcomes:
        """Run calls until they end or a worker dies, which loses all that were handed out."""
        from joblib import Parallel, delayed, parallel_config

        running: dict[int, Call] = {}

        def handed_out() -> Iterator[Any]:
            for number, call in enumerate(calls):
                running[number] = call
                yield delayed(_numbered_answer)(number, call)

        start = {"initializer": start_worker, "initargs": (os.getpid(), is_stoppable())}
        with parallel_config("loky", inner_max_num_threads=1, **start):
            form = "generator" if ordered else "generator_unordered"
            parallel = Parallel(self.workers, return_as=form, batch_size=1)
        try:
            with ExitStack() as stack:
                with starting_workers():
                    answers = parallel(handed_out())
                    stack.callback(_close_quietly, answers)
                for number, answer in answers:
                    yield running.pop(number), answer
        except BrokenExecutor:
            yield from ((call, Lost) for call in running.values())


def _is_joblib_busy() -> bool:
    """Whether the caller's own joblib work is running. Only the thread that manages it can tell."""
    managers = (thread for thread in threading.enumerate() if "loky" in type(thread).__module__)
    return any(getattr(thread, "pending_work_items", None) for thread in managers)


def _numbered_answer(number: int, call: Call) -> tuple[int, Any]:
    return number, call.function(call.task)


def _close_quietly(answers: Generator[Any, None, None]) -> None:
    """End any unfinished work. joblib would warn that it was cancelled, which is no news."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        answers.close()


def local_pool(workers: int) -> Pool:
    """Return a pool of this many workers, or this process alone if it is itself a worker.

    Another pool's worker may be forbidden to start processes, and one that was forked holds a copy
    of joblib's workers that answers nothing. Its pool already has the CPUs in any case.
    """
    if workers > 1:
        from multiprocessing import parent_process

        if parent_process() is None and _has_workers():
            return WorkerPool(workers)
    return Pool()


def _has_workers() -> bool:
    """Whether joblib has workers. JOBLIB_MULTIPROCESSING=0, or no semaphores, leaves it none."""
    from joblib.parallel import BACKENDS

    return "loky" in BACKENDS


def available_workers() -> int:
    """Count the CPUs that affinity, a container and Slurm allow. joblib knows of the first two."""
    from joblib import cpu_count

    allotted = os.environ.get("SLURM_CPUS_PER_TASK", "")
    if allotted.isdecimal():
        return max(1, min(int(cpu_count()), int(allotted)))
    # Without --cpus-per-task, Slurm sets no variable and allots one CPU.
    return 1 if "SLURM_JOB_ID" in os.environ else int(cpu_count())
