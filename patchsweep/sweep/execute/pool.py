"""Where tasks run: in this process, or in local workers that never outlive it."""

import os
from collections.abc import Callable, Generator, Iterable
from contextlib import ExitStack, closing
from functools import lru_cache, partial
from itertools import islice
from typing import Any, NamedTuple, TypeAlias, TypeVar

Task = TypeVar("Task")
Answer = TypeVar("Answer")


class Call(NamedTuple):
    """The function may carry a large array: it reaches a worker once, however often it is used."""

    function: Callable[[Any], Any]
    task: Any


class Lost:
    """In place of an answer, when a worker died while the call was waiting or running."""


Outcomes: TypeAlias = Generator[tuple[Call, Any], None, None]


class Pool:
    """Runs tasks in this process."""

    workers = 1

    def __str__(self) -> str:
        return "in one process"

    def run(self, calls: Iterable[Call], ordered: bool = False) -> Outcomes:
        """Each call with its answer, or with Lost. Calls are taken only as there is room."""
        for call in calls:
            yield call, call.function(call.task)

    def map(
        self, function: Callable[[Task], Answer], tasks: Iterable[Task], ordered: bool = False
    ) -> Generator[Answer, None, None]:
        """For tasks that are safe to run here, should a worker die."""
        with closing(self.run((Call(function, task) for task in tasks), ordered)) as outcomes:
            for call, answer in outcomes:
                yield function(call.task) if answer is Lost else answer


class WorkerPool(Pool):
    def __init__(self, workers: int) -> None:
        self.workers = workers

    def __str__(self) -> str:
        return f"with {self.workers} workers"

    def run(self, calls: Iterable[Call], ordered: bool = False) -> Outcomes:
        from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait

        from patchsweep.sweep.execute.crew import Crew, lightened

        waiting = iter(calls)
        running: dict[Future[Any], Call] = {}
        with ExitStack() as stack:
            light = lru_cache(None)(partial(lightened, stack=stack))
            crew = stack.enter_context(Crew.hired(self.workers))
            while True:
                for call in islice(waiting, crew.room(self.workers) - len(running)):
                    running[crew.submit(light(call.function), call.task)] = call
                if not running:
                    return
                watched = list(running)[: 1 if ordered else None]
                future = wait(watched, return_when=FIRST_COMPLETED).done.pop()
                is_lost = isinstance(future.exception(), BrokenExecutor)
                yield running.pop(future), Lost if is_lost else future.result()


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
