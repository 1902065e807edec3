"""Takes what the cache has, and solves the rest."""

import sys
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import dataclass
from itertools import chain
from typing import IO, NamedTuple

from patchsweep.errors import counted
from patchsweep.progress import progress
from patchsweep.studies.definition import Sweep
from patchsweep.sweep.execute.pool import Pool, available_workers, local_pool
from patchsweep.sweep.execute.solving import solve_all
from patchsweep.sweep.plan.work import SECOND, Unit, batch_cost, batches, deal, units_of
from patchsweep.sweep.store.cache import Cache
from patchsweep.sweep.store.ledger import Ledger

_WORTH_STARTING_WORKERS = SECOND


@dataclass(frozen=True)
class Resources:
    """`jobs` of None means every CPU allowed, once the work repays starting them."""

    cache: Cache | None
    jobs: int | None = None
    dask: str | None = None
    show_progress: bool = False

    def workers(self, cost: int) -> int:
        repaid = 2 * (cost // _WORTH_STARTING_WORKERS)
        return self.jobs or (min(available_workers(), repaid) if repaid else 1)


class Tally(NamedTuple):
    """What one run did."""

    cached: int
    solved: int
    failed: int


def survey(sweep: Sweep, cache: Cache, spool: IO[bytes] | None = None) -> list[Ledger]:
    """What the cache holds of each part of the sweep."""
    ledgers = [Ledger(part, spool) for part in sweep.parts]
    for ledger in ledgers:
        ledger.add(cache.read(ledger.part.solver.key, ledger.part.grid))
    return ledgers


def solve_sweep(
    sweep: Sweep,
    resources: Resources,
    spool: IO[bytes] | None = None,
    shard: tuple[int, int] | None = None,
) -> tuple[list[Ledger], Tally]:
    """Solve all that is not cached of the sweep, or of shard I of N. Failed cases are retried."""
    ledgers = [Ledger(part, spool) for part in sweep.parts]
    wanted, todo = 0, []
    for ledger, share in zip(ledgers, _shares(sweep, shard), strict=True):
        if resources.cache and share:
            geometries = {(unit.n, unit.b) for unit in share} if shard else None
            key, grid = ledger.part.solver.key, ledger.part.grid
            ledger.add(resources.cache.read(key, grid, geometries, repair=True))
        ledger.failures.clear()
        wanted += _count(share)
        todo.append(list(ledger.unsolved(share)))
    new = sum(map(_count, todo))
    if new:
        _solve(ledgers, todo, resources)
    failed = sum(len(ledger.failures) for ledger in ledgers)
    return ledgers, Tally(wanted - new, new - failed, failed)


def _shares(sweep: Sweep, shard: tuple[int, int] | None) -> list[list[Unit]]:
    if shard is None:
        return [list(units_of(part)) for part in sweep.parts]
    shares: list[list[Unit]] = [[] for _ in sweep.parts]
    for owner, index, unit in deal(sweep.parts, shard[1]):
        if owner == shard[0]:
            shares[index].append(unit)
    return shares


def _solve(ledgers: list[Ledger], todo: list[list[Unit]], resources: Resources) -> None:
    work = [(ledger.part.solver, units) for ledger, units in zip(ledgers, todo, strict=True)]
    cases = sum(map(_count, todo))
    cost = sum(unit.cost(solver) for solver, units in work for unit in units)
    # Materials with equal values have equal solvers, but each has its own ledger.
    ledger_of = {id(ledger.part.solver): ledger for ledger in ledgers}
    with _solving_pool(resources, cost, cases) as pool:
        if resources.show_progress:
            print(f"Solving {counted(cases, 'case')} {pool}.", file=sys.stderr, flush=True)
        target = batch_cost(cost, pool.workers)
        queue = chain.from_iterable(batches(*job, target) for job in work)
        with (
            progress("Solving", cases, "cases") as advance,
            closing(solve_all(queue, pool)) as answers,
        ):
            for batch, records in answers:
                if resources.cache:
                    resources.cache.write(batch, records)
                ledger_of[id(batch.solver)].add(records)
                advance(len(records))


def _solving_pool(resources: Resources, cost: int, cases: int) -> AbstractContextManager[Pool]:
    if resources.dask is not None:
        from patchsweep.sweep.execute.dask import dask_pool

        return dask_pool(resources.dask)
    return nullcontext(local_pool(min(resources.workers(cost), cases)))


def _count(units: list[Unit]) -> int:
    return sum(len(unit.Ks) for unit in units)
