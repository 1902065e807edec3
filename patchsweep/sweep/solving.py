"""Solves batches, so that a case that raises or a worker that dies fails only its own work."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from time import monotonic
from typing import TypeAlias

from patchsweep.errors import RunError, command_line_spelling, log
from patchsweep.sweep.ledger import failure
from patchsweep.sweep.pool import Call, Lost, Pool
from patchsweep.sweep.study import Batch, Record, Solver, Unit, json_line

Solved: TypeAlias = Generator[tuple[Batch, list[bytes]], None, None]

#: Costs are only estimates, so a worker hands back what it has after this long.
_HAND_BACK_SECONDS = 10.0
#: A unit is finished regardless, unless its shared work was less than this part of its time.
_NEGLIGIBLE = 0.02
# The search for a fatal case costs a worker at each step, so its steps are few and bounded.
_HALVINGS_IN_A_STEP = 3
_MOST_DEATHS = 40


def solve_all(batches: Iterable[Batch], pool: Pool) -> Solved:
    """Yield batches with their records, as they finish. A slow batch comes back in parts."""
    queue = _Queue(pool)
    suspects = yield from queue.solve(batches)
    if suspects:
        log.warning("a worker died; solving the unfinished batches again, one at a time")
    # A death takes other batches with it, so only one that is run alone can be blamed.
    deaths = 0
    while suspects:
        for batch in (yield from queue.solve([suspects.pop()], is_alone=True)):
            deaths += 1
            if len(batch.cases()) > 1 and deaths <= _MOST_DEATHS:
                pieces = [batch]
                for _ in range(_HALVINGS_IN_A_STEP):
                    pieces = [half for piece in pieces for half in piece.halves()]
                suspects += pieces
            else:
                cause = "its worker died, perhaps for lack of memory"
                yield batch, [failure(batch.solver, case, cause) for case in batch.cases()]


class _Queue:
    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        # One function for each solver, which the pool then sends to each worker once.
        self._functions: dict[int, partial[tuple[str, list[bytes]]]] = {}

    def solve(
        self, batches: Iterable[Batch], is_alone: bool = False
    ) -> Generator[tuple[Batch, list[bytes]], None, list[Batch]]:
        """Yield what is solved, and return the batches that were lost with a worker."""
        fresh, lost = iter(batches), []
        handed_back: deque[Batch] = deque()
        while True:
            with closing(self._pool.run(self._calls(handed_back, fresh))) as outcomes:
                for call, answer in outcomes:
                    assert isinstance(call.function, partial)
                    batch = Batch(call.function.args[0], call.task)
                    if answer is Lost:
                        lost.append(batch)
                        continue
                    if problem := _other_revision(batch.solver, answer):
                        raise RunError(f"in a worker {problem}; install patchsweep again")
                    _, records = answer
                    done, rest = _cut(batch, len(records))
                    if rest.units:
                        is_shared_out = self._pool.workers > 1 and not is_alone
                        handed_back += rest.halves() if is_shared_out else [rest]
                    yield done, records
            if not handed_back:
                return lost

    def _calls(self, first: deque[Batch], then: Iterator[Batch]) -> Iterator[Call]:
        while batch := first.popleft() if first else next(then, None):
            function = self._functions.setdefault(id(batch.solver), partial(_solve, batch.solver))
            yield Call(function, batch.units, partial(_other_revision, batch.solver))


@command_line_spelling()  # The cache keeps a failure's words, whoever asked for the case.
def _solve(solver: Solver, units: Sequence[Unit]) -> tuple[str, list[bytes]]:
    """Solve cases until the time is up, and return this worker's key with their records.

    A record holds a case's values, or the reason that it failed.
    """
    records: list[bytes] = []
    deadline = monotonic() + _HAND_BACK_SECONDS
    for unit in units:
        solve: Callable[[int], Record] | None = None
        start, shared = monotonic(), 0.0
        for case in unit.cases():
            if (
                (now := monotonic()) > deadline
                and records
                and shared <= _NEGLIGIBLE * (now - start)
            ):
                return solver.key, records
            try:
                if solve is None:
                    solve = solver.prepare(unit)
                    shared = monotonic() - now
                records.append(json_line(solve(case[1])))
            except Exception as error:
                records.append(failure(solver, case, f"{type(error).__name__}: {error}"))
    return solver.key, records


def _cut(batch: Batch, count: int) -> tuple[Batch, Batch]:
    """Split a batch into its first `count` cases and the rest."""
    first, rest = [], []
    for group, members in batch.units:
        if count > 0:
            first.append(Unit(group, members[:count]))
        if count < len(members):
            rest.append(Unit(group, members[count:]))
        count = max(count - len(members), 0)
    return Batch(batch.solver, tuple(first)), Batch(batch.solver, tuple(rest))


def _other_revision(solver: Solver, answer: tuple[str, list[bytes]]) -> str | None:
    key, _ = answer
    return None if key == solver.key else f"the solver is {key}, and not {solver.key}"
