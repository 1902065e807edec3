"""Solves batches, so that a case that raises or a worker that dies fails only its own work."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from itertools import count

from patchsweep.errors import RunError, log
from patchsweep.sweep.execute.pool import Pool
from patchsweep.sweep.plan.work import Batch
from patchsweep.sweep.store.ledger import failure

# Each halving in search of a fatal case restarts the workers, so the search is bounded.
_MOST_HALVINGS = 40


def solve_batch(batch: Batch) -> list[bytes]:
    """One record for each case: its values, or why it failed."""
    records = []
    for unit in batch.units:
        solve = None
        for case in unit.cases():
            try:
                solve = solve or batch.solver.prepare(unit)
                records.append(solve(case[1]))
            except Exception as error:
                records.append(failure(batch.solver, case, f"{type(error).__name__}: {error}"))
    return records


def solve_all(
    batches: Iterable[Batch], pool: Pool
) -> Generator[tuple[Batch, list[bytes]], None, None]:
    """Each batch with its records, as they finish."""
    waiting = iter(batches)
    halvings = count()
    while True:
        suspects: dict[int, Batch] = {}
        try:
            yield from _attempt(waiting, pool, suspects)
            return
        except pool.deaths:
            log.warning("a worker died; solving the unfinished batches again, one at a time")
        # One death ends every worker, so only a batch that is run alone can be blamed.
        alone = list(suspects.values())
        while alone:
            batch = alone.pop()
            try:
                yield from _attempt(iter([batch]), pool, {})
            except pool.deaths:
                if len(batch.cases()) > 1 and next(halvings) < _MOST_HALVINGS:
                    alone += batch.halves()
                else:
                    cause = "its worker died, perhaps for lack of memory"
                    yield batch, [failure(batch.solver, case, cause) for case in batch.cases()]


def _attempt(
    batches: Iterator[Batch], pool: Pool, unfinished: dict[int, Batch]
) -> Iterator[tuple[Batch, list[bytes]]]:
    def numbered() -> Iterator[tuple[int, Batch]]:
        for number, batch in enumerate(batches):
            unfinished[number] = batch
            yield number, batch

    with closing(pool.map(_solve_numbered, numbered())) as answers:
        for number, key, records in answers:
            batch = unfinished.pop(number)
            if key != batch.solver.key:
                raise RunError(
                    f"a worker has the solver {key}, and this process has {batch.solver.key}; "
                    "install the same version of patchsweep everywhere"
                )
            yield batch, records


def _solve_numbered(task: tuple[int, Batch]) -> tuple[int, str, list[bytes]]:
    number, batch = task
    return number, batch.solver.key, solve_batch(batch)
