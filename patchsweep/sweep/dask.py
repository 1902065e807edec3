"""The workers of an existing Dask cluster. Answers return by its network, not through files.

Each call is tied to one worker. Left to itself, the scheduler would give a fatal case to four
workers in turn, and give work to those that lack patchsweep.
"""

import logging
import operator
import pickle
import pkgutil
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any, TypeVar
from uuid import uuid4

from patchsweep import __version__
from patchsweep.errors import InputError, RunError, log, option, quoted
from patchsweep.progress import progress
from patchsweep.sweep.pool import Call, Lost, Outcomes, Pool

_CONNECT_SECONDS = 10
#: How long to wait once no worker can work. Dask restarts one within seconds.
_RESTART_SECONDS = 30
_ROLL_CALL_SECONDS = 0.5
_MOST_FAILED_SENDS = 20
#: A worker is silent if the scheduler has had no heartbeat from it for this long.
_SILENT_SECONDS = 20

Answer = TypeVar("Answer")


class _SilentError(OSError):
    """A worker fell silent before it replied."""


@dataclass
class _Worker:
    address: str
    threads: int
    #: Dask's word for it. One that is short of memory is "paused", and starts no task.
    #: Our own word "silent" is for one that has stopped, or whose case keeps it from answering.
    status: str = "running"
    #: Why it has been left out for good, if it has.
    fault: str | None = None
    failed_sends: int = 0
    #: By future.
    running: dict[Any, Call] = field(default_factory=dict)
    #: The future of each function that it has been sent.
    functions: dict[object, Any] = field(default_factory=dict)

    @property
    def can_work(self) -> bool:
        return self.status == "running" and self.fault is None


class DaskPool(Pool):
    """Runs tasks on a Dask cluster. Answers come as they finish, never in order."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._roll: dict[str, _Worker] = {}
        #: Calls that were taken back from a worker, to be given to another.
        self._returned: deque[Call] = deque()
        self._said: set[str] = set()
        #: Whether a fit worker has gone. It may be about to restart, and so is waited for.
        self._has_lost_fit = False
        self._called = 0.0
        #: By address, the scheduler's time of the last heartbeat, and ours when that was new.
        self._heard: dict[str, tuple[float, float]] = {}

    def __str__(self) -> str:
        return "on the Dask cluster"

    def wait_for_workers(self) -> None:
        self._call_roll()
        if not self._roll:
            log.warning("the Dask cluster has no workers yet; waiting for one")
        with progress("Waiting for a worker"):
            while not self._roll:
                time.sleep(_ROLL_CALL_SECONDS)
                self._call_roll()
        self._check_staff(0)
        self.workers = max(2, sum(w.threads for w in self._roll.values() if w.fault is None))

    def run(self, calls: Iterable[Call], ordered: bool = False) -> Outcomes:
        assert not ordered
        fresh, waiting = iter(calls), self._returned
        finished: SimpleQueue[tuple[_Worker, Any]] = SimpleQueue()

        def has_call() -> bool:
            waiting.extend(islice(fresh, 0 if waiting else 1))
            return bool(waiting)

        staffed = time.monotonic()
        with _explained():
            self._call_roll()
        while has_call() or any(worker.running for worker in self._roll.values()):
            if any(worker.can_work or worker.running for worker in self._roll.values()):
                staffed = time.monotonic()
            else:
                self._check_staff(time.monotonic() - staffed)
            outcomes: list[tuple[Call, Any]] = []
            with _explained():
                for worker in self._roll.values():
                    while worker.can_work and len(worker.running) < worker.threads and has_call():
                        if not self._submit(waiting[0], worker, finished):
                            break
                        waiting.popleft()
                if not has_call():
                    self._relieve(finished)
                with suppress(Empty):
                    outcomes += self._outcome(*finished.get(timeout=_ROLL_CALL_SECONDS))
                is_due = time.monotonic() - self._called > _ROLL_CALL_SECONDS
                if is_due or any(answer is Lost for _, answer in outcomes):
                    outcomes += [(lost, Lost) for lost in self._call_roll()]
            yield from outcomes

    def _relieve(self, finished: SimpleQueue[Any]) -> None:
        """Give idle workers a copy of each call that a paused or silent one holds.

        The first answer counts. To take the call away could pass a long case round for ever.
        """
        held = (
            call
            for worker in self._roll.values()
            if worker.status != "running"
            for call in list(worker.running.values())
            if len(self._copies(call)) == 1
        )
        for worker in self._roll.values():
            for call in islice(
                held, worker.can_work * max(worker.threads - len(worker.running), 0)
            ):
                self._submit(call, worker, finished)

    def _copies(self, call: Call) -> list[tuple[_Worker, Any]]:
        running = ((w, *item) for w in self._roll.values() for item in w.running.items())
        return [(worker, future) for worker, future, other in running if other is call]

    def _submit(self, call: Call, worker: _Worker, finished: SimpleQueue[Any]) -> bool:
        """Send a call, unless the worker cannot take it. The scheduler sees only bytes."""
        place = {"workers": [worker.address]}
        try:
            sent = worker.functions.get(call.function)
            if sent is None or sent.status != "finished":  # A restart may keep the address.
                send = partial(self._client.scatter, [partial(_call, call.function)], **place)
                [worker.functions[call.function]] = self._unless_silent(
                    [worker.address], partial(send, hash=False, timeout=1)
                )
            function, task = worker.functions[call.function], pickle.dumps(call.task)
            key = f"patchsweep-{uuid4().hex}"
            future = self._client.submit(operator.call, function, task, key=key, **place)
        except (Exception, CancelledError) as error:  # It has just gone or paused, or is unfit.
            worker.failed_sends += 1
            if worker.failed_sends > _MOST_FAILED_SENDS:
                self._leave_out(worker, _words(error))
            return False
        worker.running[future], worker.failed_sends = call, 0
        future.add_done_callback(lambda _: finished.put((worker, future)))
        return True

    def _outcome(self, worker: _Worker, future: Any) -> list[tuple[Call, Any]]:
        from distributed import KilledWorker

        if (call := worker.running.pop(future, None)) is None:
            return []  # A roll call has already dealt with it.
        try:
            answer = self._unless_silent([worker.address], future.result)
            fault = call.objection and call.objection(answer)
        except (KilledWorker, CancelledError):  # Dask cancels a task whose function is lost.
            return [] if self._copies(call) else [(call, Lost)]
        except _SilentError:
            answer, fault = Lost, None
        except Exception as error:  # A case's own error is part of its answer, so this is not one.
            fault = _words(error)
        if fault:
            self._leave_out(worker, fault)
        elif answer is not Lost:
            for other, copy in self._copies(call):
                self._take_back(other, [copy])
            return [(call, answer)]
        if not self._copies(call):
            self._returned.append(call)
        return []

    def _unless_silent(self, addresses: list[str], request: Callable[[], Answer]) -> Answer:
        """Make a request of some workers. Dask would wait minutes for one that has stopped."""
        reply: Future[Answer] = Future()

        def make_request() -> None:
            try:
                reply.set_result(request())
            except BaseException as error:
                reply.set_exception(error)

        Thread(target=make_request, daemon=True).start()
        while not wait([reply], _ROLL_CALL_SECONDS).done:
            listed = self._listed()
            if silent := [x for x in addresses if listed.get(x, {}).get("status") == "silent"]:
                if silent[0] in self._roll:
                    self._roll[silent[0]].status = "silent"
                raise _SilentError
        return reply.result()

    def _listed(self) -> dict[str, dict[str, Any]]:
        """Ask the scheduler about its workers, and mark those that are silent."""
        if self._client.status != "running":
            raise OSError("the scheduler has gone")
        listed: dict[str, dict[str, Any]] = self._client.scheduler_info(n_workers=-1)["workers"]
        now = time.monotonic()
        for address, facts in listed.items():
            if self._heard.get(address, [None])[0] != facts["last_seen"]:
                self._heard[address] = facts["last_seen"], now
            if now - self._heard[address][1] > _SILENT_SECONDS:
                facts["status"] = "silent"
                self._say_once(
                    "silent",
                    f"the Dask worker {address} has not answered for {_SILENT_SECONDS} s; it may "
                    "have stopped, or be busy with one long case, and idle workers will take on "
                    "its work",
                )
        return listed

    def _call_roll(self) -> list[Call]:
        """Note which workers have come, paused and gone, and return the calls that were lost."""
        listed = self._listed()
        lost: list[Call] = []
        for address in self._roll.keys() - listed.keys():
            gone = self._roll.pop(address)
            self._has_lost_fit |= gone.fault is None
            lost += (x for x in self._take_back(gone, list(gone.running)) if not self._copies(x))
        if new := [x for x in listed.keys() - self._roll.keys() if listed[x]["status"] != "silent"]:
            for address, reply in self._versions(new).items():
                if not isinstance(reply, OSError):  # Or else it has gone already.
                    worker = self._roll[address] = _Worker(address, listed[address]["nthreads"])
                    if reply != __version__:
                        is_error = isinstance(reply, BaseException)
                        self._leave_out(worker, _words(reply) if is_error else f"it has {reply}")
        for address, worker in self._roll.items():
            worker.status = listed[address]["status"]
            if worker.status not in ("running", "silent") and worker.running:
                waiting = self._take_back(worker, self._not_started(worker))
                self._returned += (call for call in waiting if not self._copies(call))
            if worker.status == "paused":
                self._say_once(
                    "paused",
                    f"Dask has paused the worker {address} for lack of memory; a paused worker "
                    "gets no work until it resumes",
                )
        self._called = time.monotonic()
        return lost

    def _versions(self, addresses: list[str]) -> dict[str, Any]:
        # Only the standard library is sure to be there to ask with.
        ask = partial(self._client.run, pkgutil.resolve_name, f"{__name__}:__version__")
        while addresses:
            with suppress(_SilentError):
                request = partial(ask, workers=addresses, on_error="return")
                return dict(self._unless_silent(addresses, request))
            listed = self._listed()
            addresses = [x for x in addresses if x in listed and listed[x]["status"] != "silent"]
        return {}

    def _not_started(self, worker: _Worker) -> list[Any]:
        """List the futures that wait on a paused worker. It still finishes what it has begun."""
        try:
            ask = partial(self._client.call_stack, keys=[future.key for future in worker.running])
            begun = self._unless_silent([worker.address], ask)
        except (OSError, KeyError):  # Ask again at the next roll call.
            return []
        keys = begun.get(worker.address, ())
        return [future for future in worker.running if not (future.done() or future.key in keys)]

    def _take_back(self, worker: _Worker, futures: list[Any]) -> list[Call]:
        self._client.cancel(futures)
        return [worker.running.pop(future) for future in futures]

    def _leave_out(self, worker: _Worker, fault: str) -> None:
        if worker.fault is None:
            worker.fault = fault
            self._say_once(
                fault,
                f"leaving out any Dask worker without this version of patchsweep, such as "
                f"{worker.address} ({fault})",
            )

    def _say_once(self, subject: str, warning: str) -> None:
        if subject not in self._said:
            self._said.add(subject)
            log.warning(warning)

    def _check_staff(self, idle_seconds: float) -> None:
        """Raise RunError if no worker is fit, or if none has been able to work for too long."""
        faults = [worker.fault for worker in self._roll.values()]
        if faults and all(faults) and (idle_seconds > _RESTART_SECONDS or not self._has_lost_fit):
            raise RunError(
                f"no worker of the Dask cluster has this version of patchsweep ({faults[0]}); "
                "install it on them, restart them, and run again"
            )
        if idle_seconds > _RESTART_SECONDS:
            states = " or ".join(sorted({worker.status for worker in self._roll.values()}))
            state = f"only {states} workers" if faults else "no worker left"
            raise RunError(
                f"the Dask cluster has had {state} for {_RESTART_SECONDS} s; they may have run "
                "out of memory or time, so see their logs, start more, and run again to resume"
            )


def _words(error: BaseException) -> str:
    return f"{type(error).__name__}: {error!s:.200}"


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
            f"the Dask cluster failed ({_words(error)}); check "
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
