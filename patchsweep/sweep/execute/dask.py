"""The workers of an existing Dask cluster. Answers return by its network, not through files."""

import logging
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from patchsweep.errors import InputError, RunError, log, quoted
from patchsweep.sweep.execute.pool import Answer, Pool, Task, WorkerPool

_CONNECT_SECONDS = 10


class DaskPool(WorkerPool):
    def __init__(self, client: Any) -> None:
        from distributed import KilledWorker

        super().__init__(max(2, sum(client.nthreads().values())))
        self.deaths = (KilledWorker,)
        self._client = client

    def __str__(self) -> str:
        return "on the Dask cluster"

    def map(
        self, function: Callable[[Task], Answer], tasks: Iterable[Task], ordered: bool = False
    ) -> Generator[Answer, None, None]:
        try:
            yield from super().map(function, tasks, ordered)
        except self.deaths:
            raise
        except Exception as error:  # Dask passes on whatever its network or workers raise.
            raise RunError(
                f"the Dask cluster failed ({type(error).__name__}: {quoted(error, 200)}); check "
                "that it is up and has this version of patchsweep, then run again to resume"
            ) from error

    @contextmanager
    def _backend(self) -> Iterator[None]:
        from joblib.parallel import get_active_backend, parallel_config

        with parallel_config("dask", n_jobs=self.workers, client=self._client):
            # On finding a single thread, as in a growing cluster, joblib would solve here instead.
            get_active_backend()[0].effective_n_jobs = lambda _: self.workers
            yield


@contextmanager
def dask_pool(address: str) -> Iterator[Pool]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--dask needs the package distributed: install patchsweep with the extra "[dask]"'
        ) from None
    for name in ("distributed", "distributed.client", "tornado.application"):
        logging.getLogger(name).setLevel(logging.CRITICAL)  # They log what they also raise.
    try:
        if not address.strip():  # Dask would start a cluster of its own.
            raise ValueError("the address is empty")
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--dask: cannot reach a scheduler at {quoted(address, 80)} ({error}); give the "
            "address that `dask scheduler` prints, in the form tcp://HOST:8786"
        ) from None
    with client:
        if not client.nthreads():
            log.warning("the Dask cluster has no workers yet; waiting for one")
            client.wait_for_workers(1)
        yield DaskPool(client)
