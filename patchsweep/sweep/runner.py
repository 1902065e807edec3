"""Takes what the cache has, and solves the rest."""

import json
from collections.abc import Sequence
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import dataclass
from io import BytesIO
from itertools import chain
from typing import IO, NamedTuple

from patchsweep.errors import counted
from patchsweep.progress import duration, note, progress
from patchsweep.sweep.cache import Cache
from patchsweep.sweep.ledger import Ledger
from patchsweep.sweep.pool import Pool, available_workers, local_pool
from patchsweep.sweep.solving import solve_all
from patchsweep.sweep.study import SECOND, Study, Unit, batch_cost, batches, deal

_WORTH_AN_ESTIMATE = 10 * SECOND
_WORTH_STARTING_WORKERS = SECOND


@dataclass(frozen=True)
class Resources:
    """Where work runs. No `jobs` means every CPU allowed, once the work repays starting them."""

    cache: Cache | None
    jobs: int | None = None
    dask: str | None = None

    def workers(self, cost: int) -> int:
        repaid = 2 * (cost // _WORTH_STARTING_WORKERS)
        return self.jobs or (min(available_workers(), repaid) if repaid else 1)


class Tally(NamedTuple):
    """What one run did."""

    cached: int
    solved: int
    failed: int


def survey(studies: Sequence[Study], cache: Cache, spool: IO[bytes] | None = None) -> list[Ledger]:
    """Find what the cache holds of each study."""
    ledgers = [Ledger(study, spool) for study in studies]
    with progress("Reading the cache"):
        for ledger in ledgers:
            ledger.add(cache.read(ledger.study.solver, list(ledger.study.units())))
    return ledgers


def solve_sweep(
    studies: Sequence[Study],
    resources: Resources,
    spool: IO[bytes] | None = None,
    shard: tuple[int, int] | None = None,
    announced: str = "",
) -> tuple[list[Ledger], Tally]:
    """Solve all that is not cached of the studies, or of shard I of N. Failures are retried.

    Where the work is one step of a larger job, `announced` names it, and short work is silent.
    """
    ledgers = [Ledger(study, spool) for study in studies]
    wanted, todo = 0, []
    with progress("Planning"):
        for ledger, share in zip(ledgers, _shares(studies, shard), strict=True):
            if resources.cache:
                ledger.add(resources.cache.read(ledger.study.solver, share, repair=True))
            ledger.failures.clear()
            wanted += _count(share)
            todo.append(list(ledger.unsolved(share)))
    new = sum(map(_count, todo))
    if new:
        lay_groundwork(
            [x.study for x, units in zip(ledgers, todo, strict=True) if units], resources
        )
        _solve(ledgers, todo, resources, announced)
    failed = sum(len(ledger.failures) for ledger in ledgers)
    return ledgers, Tally(wanted - new, new - failed, failed)


def lay_groundwork(studies: Sequence[Study], resources: Resources) -> None:
    """Solve what all the cases of a study share, or take it from the cache, and hand it over."""
    for study in studies:
        if groundwork := study.groundwork:
            [unit], spool = groundwork.units(), BytesIO()
            [ledger], _ = solve_sweep(
                [groundwork], resources, spool, None, groundwork.describe([unit])
            )
            failed = [{"error": cause} for cause in ledger.failures.values()]
            study.build_on(failed[0] if failed else json.loads(spool.getvalue()))


def _shares(studies: Sequence[Study], shard: tuple[int, int] | None) -> list[list[Unit]]:
    if shard is None:
        return [list(study.units()) for study in studies]
    shares: list[list[Unit]] = [[] for _ in studies]
    for owner, index, unit in deal(studies, shard[1]):
        if owner == shard[0]:
            shares[index].append(unit)
    return shares


def _solve(ledgers: list[Ledger], todo: list[list[Unit]], resources: Resources, name: str) -> None:
    work = [(ledger.study.solver, units) for ledger, units in zip(ledgers, todo, strict=True)]
    cases = sum(map(_count, todo))
    cost = sum(solver.cost(unit) for solver, units in work for unit in units)
    # Studies of equal values have equal solvers, but each has its own ledger.
    ledger_of = {id(ledger.study.solver): ledger for ledger in ledgers}
    with _solving_pool(resources, cost, cases) as pool:
        wait = cost // pool.workers
        estimate = f", for roughly {duration(wait / SECOND)}" if wait > _WORTH_AN_ESTIMATE else ""
        if estimate or not name:
            note(f"Solving {name or counted(cases, 'case')} {pool}{estimate}.")
        target = batch_cost(cost, pool.workers)
        queue = chain.from_iterable(batches(*job, target) for job in work)
        unit = "parts" if name else "cases"
        spent = 0  # The slowest cases come first, so their count is no guide to the time left.
        with (
            progress(
                f"Solving {name}".strip(), cases, unit, lambda: spent / (cost or 1)
            ) as advance,
            closing(solve_all(queue, pool)) as answers,
        ):
            for batch, records in answers:
                if resources.cache:
                    resources.cache.write(batch, records)
                ledger_of[id(batch.solver)].add(records)
                spent += sum(map(batch.solver.cost, batch.units))
                advance(len(records))


def _solving_pool(resources: Resources, cost: int, cases: int) -> AbstractContextManager[Pool]:
    if resources.dask is not None:
        from patchsweep.sweep.dask import dask_pool

        return dask_pool(resources.dask)
    return nullcontext(local_pool(min(resources.workers(cost), cases)))


def _count(units: list[Unit]) -> int:
    return sum(len(unit.members) for unit in units)
