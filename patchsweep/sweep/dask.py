"""The workers of an existing Dask cluster. Answers return by its network, not through files.

Each call is tied to one worker. Left to itself, the scheduler would give a fatal case to four
workers in turn, and give work to those that lack patchsweep.
"""

import logging
import operator
import pickle
import pkgutil
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any
from uuid import uuid4

from patchsweep.errors import InputError, RunError, counted, log, option, quoted
from patchsweep.progress import progress
from patchsweep.sweep.pool import Call, Lost, Outcomes, Pool

_CONNECT_SECONDS = 10
#: How long to wait for a new worker once the last has gone. Dask restarts one within seconds.
_RESTART_SECONDS = 30
_ROLL_CALL_SECONDS = 0.5
_MOST_FAILED_SENDS = 20


@dataclass
class _Worker:
    address: str
    threads: int
    failed_sends: int = 0
    #: By future.
    running: dict[Any, Call] = field(default_factory=dict)
    #: The future of each function that it has been sent.
    functions: dict[object, Any] = field(default_factory=dict)


class DaskPool(Pool):
    """Runs tasks on a Dask cluster. Answers come as they finish, never in order."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._able: dict[str, _Worker] = {}
        #: Why each of the other workers cannot be used.
        self._unable: dict[str, str] = {}
        self._called = 0.0

    def __str__(self) -> str:
        return "on the Dask cluster"

    def wait_for_workers(self) -> None:
        self._call_roll()
        if not (self._able or self._unable):
            log.warning("the Dask cluster has no workers yet; waiting for one")
        with progress("Waiting for a worker"):
            while not (self._able or self._unable):
                time.sleep(_ROLL_CALL_SECONDS)
                self._call_roll()
        if not self._able:
            raise self._no_worker()
        self.workers = max(2, sum(worker.threads for worker in self._able.values()))

    def run(self, calls: Iterable[Call], ordered: bool = False) -> Outcomes:
        assert not ordered
        waiting = iter(calls)
        finished: SimpleQueue[tuple[_Worker, Any]] = SimpleQueue()
        call, staffed = next(waiting, None), time.monotonic()
        with _explained():
            self._call_roll()
        while call or any(worker.running for worker in self._able.values()):
            outcomes: list[tuple[Call, Any]] = []
            with _explained():
                for worker in self._able.values():
                    while call and len(worker.running) < worker.threads:
                        if not self._submit(call, worker, finished):
                            break
                        call = next(waiting, None)
                with suppress(Empty):
                    outcomes += self._outcome(*finished.get(timeout=_ROLL_CALL_SECONDS))
                is_due = time.monotonic() - self._called > _ROLL_CALL_SECONDS
                if is_due or any(answer is Lost for _, answer in outcomes):
                    outcomes += [(lost, Lost) for lost in self._call_roll()]
            yield from outcomes
            if self._able:
                staffed = time.monotonic()
            elif time.monotonic() - staffed > _RESTART_SECONDS:
                raise self._no_worker()

    def _submit(self, call: Call, worker: _Worker, finished: SimpleQueue[Any]) -> bool:
        """Send a call, unless the worker has just gone. The scheduler sees only bytes."""
        place = {"workers": [worker.address]}
        try:
            sent = worker.functions.get(call.function)
            if sent is None or sent.status != "finished":  # A restart may keep the address.
                [worker.functions[call.function]] = self._client.scatter(
                    [partial(_call, call.function)], hash=False, timeout=1, **place
                )
            function, task = worker.functions[call.function], pickle.dumps(call.task)
            key = f"patchsweep-{uuid4().hex}"
            future = self._client.submit(operator.call, function, task, key=key, **place)
        except (OSError, KeyError, CancelledError):
            worker.failed_sends += 1
            if worker.failed_sends > _MOST_FAILED_SENDS:
                raise
            return False
        worker.running[future] = call
        future.add_done_callback(lambda _: finished.put((worker, future)))
        return True

    def _outcome(self, worker: _Worker, future: Any) -> list[tuple[Call, Any]]:
        from distributed import KilledWorker

        if (call := worker.running.pop(future, None)) is None:
            return []  # A roll call has already found it lost.
        try:
            return [(call, future.result())]
        except (KilledWorker, CancelledError):  # Dask cancels a task whose function is lost.
            return [(call, Lost)]

    def _call_roll(self) -> list[Call]:
        """Note which workers have come and gone, and return the calls that went with them."""
        if self._client.status != "running":
            raise OSError("the scheduler has gone")
        threads = self._client.nthreads()
        lost: list[Call] = []
        for address in self._able.keys() - threads.keys():
            running = self._able.pop(address).running
            self._client.cancel(list(running))
            lost += running.values()
            running.clear()
        self._unable = {at: why for at, why in self._unable.items() if at in threads}
        if new := list(threads.keys() - self._able.keys() - self._unable.keys()):
            # Only the standard library is sure to be there to ask with.
            replies = self._client.run(
                pkgutil.resolve_name, f"{__name__}:__name__", workers=new, on_error="return"
            )
            for address, reply in replies.items():
                if reply == __name__:
                    self._able[address] = _Worker(address, threads[address])
                elif not isinstance(reply, OSError):  # Or else it has gone already.
                    self._unable[address] = f"{type(reply).__name__}: {reply}"
            if self._able and (unable := self._unable.keys() & new):
                log.warning(
                    f"leaving out {counted(len(unable), 'Dask worker')} without this version of "
                    f"patchsweep, such as {min(unable)}"
                )
        self._called = time.monotonic()
        return lost

    def _no_worker(self) -> RunError:
        if self._unable:
            return RunError(
                "no worker of the Dask cluster has this version of patchsweep "
                f"({min(self._unable.values())}); install it on them, restart them, and run again"
            )
        return RunError(
            f"the Dask cluster has had no worker left for {_RESTART_SECONDS} s; they may have run "
            "out of memory or time, so see their logs, start more, and run again to resume"
        )


def _call(function: Callable[[Any], Any], task: bytes) -> Any:
    return function(pickle.loads(task))


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except RunError:
        raise
    except Exception as error:  # Dask passes on whatever its network or workers raise.
        raise RunError(
            f"the Dask cluster failed ({type(error).__name__}: {quoted(error, 200)}); check "
            "that it is up and has this version of patchsweep, then run again to resume"
        ) from error


@contextmanager
def dask_pool(address: str) -> Iterator[Pool]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            f"{option('dask')} needs the package distributed: "
            'install patchsweep with the extra "[dask]"'
        ) from None
    for name in ("distributed", "distributed.client", "tornado.application"):
        logging.getLogger(name).setLevel(logging.CRITICAL)  # They log what they also raise.
    try:
        if not address.strip():  # Dask would start a cluster of its own.
            raise ValueError("the address is empty")
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{option('dask')}: cannot reach a scheduler at {quoted(address, 80)} ({error}); give "
            "the address that `dask scheduler` prints, in the form tcp://HOST:8786"
        ) from None
    with client:
        pool = DaskPool(client)
        with _explained():
            pool.wait_for_workers()
        yield pool
