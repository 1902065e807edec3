import os
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pytest

from patchsweep.sweep.execute import solving
from patchsweep.sweep.execute.pool import Pool, local_pool
from patchsweep.sweep.plan.work import Batch
from patchsweep.sweep.study import Unit


@dataclass
class Slow:
    """A solver with its own clock, on which the work takes as many seconds as it is told."""

    shared: float
    each: float
    now: float = 0
    prepared: int = 0
    key = "slow"

    def prepare(self, unit):
        self.now += self.shared
        self.prepared += 1

        def record(member):
            self.now += self.each
            return b"%d %d" % (unit.group, member)

        return record


def parts(solver, monkeypatch, workers=1):
    monkeypatch.setattr(solving, "monotonic", lambda: solver.now)
    batch = Batch(solver, tuple(Unit(group, tuple(range(6))) for group in range(3)))
    pool = Pool()
    pool.workers = workers
    solved = list(solving.solve_all([batch], pool))
    for part, records in solved:
        assert records == [b"%d %d" % case for case in part.cases()]
    assert sorted(case for part, _ in solved for case in part.cases()) == batch.cases()
    return [len(records) for _, records in solved]


@pytest.mark.parametrize(
    ("each", "sizes"), [(0.1, [18]), (1, [11, 7]), (3, [4, 4, 4, 4, 2]), (60, [1] * 18)]
)
def test_a_slow_batch_comes_back_every_ten_seconds(monkeypatch, each, sizes):
    assert parts(Slow(0, each), monkeypatch) == sizes


def test_what_is_handed_back_is_shared_among_workers(monkeypatch):
    assert parts(Slow(0, 1), monkeypatch, workers=2) == [11, 1, 6]


@pytest.mark.parametrize(("shared", "each"), [(15, 0), (4, 3)])
def test_shared_work_is_never_done_twice(monkeypatch, shared, each):
    solver = Slow(shared, each)
    assert parts(solver, monkeypatch) == [6, 6, 6]
    assert solver.prepared == 3


class Heavy:
    """Leaves a line in a file each time that it is unpickled."""

    def __init__(self, log):
        self.log, self.load = log, bytes(2**20)

    def __setstate__(self, state):
        vars(self).update(state)
        with Path(self.log).open("a") as log:
            print(os.getpid(), file=log)

    def __call__(self, task):
        return -task


def test_a_large_function_reaches_each_worker_once(tmp_path):
    answers = local_pool(2).map(Heavy(tmp_path / "log"), range(50), ordered=True)
    assert list(answers) == [-task for task in range(50)]
    arrivals = (tmp_path / "log").read_text().split()
    assert len(arrivals) == len(set(arrivals))


def fatal_elsewhere(parent, task):
    if task == 3 and os.getpid() != parent:
        os._exit(1)
    return task


def test_a_map_outlives_a_worker():
    answers = local_pool(2).map(partial(fatal_elsewhere, os.getpid()), range(20), ordered=True)
    assert list(answers) == list(range(20))
