import json
import os
import time
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest

from patchsweep.sweep import solving
from patchsweep.sweep.pool import Pool, local_pool
from patchsweep.sweep.study import Batch, Unit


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
            return {"case": [unit.group, member]}

        return record


def parts(solver, monkeypatch, workers=1):
    monkeypatch.setattr(solving, "monotonic", lambda: solver.now)
    batch = Batch(solver, tuple(Unit(group, tuple(range(6))) for group in range(3)))
    pool = Pool()
    pool.workers = workers
    solved = list(solving.solve_all([batch], pool))
    for part, records in solved:
        assert [tuple(json.loads(record)["case"]) for record in records] == part.cases()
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


def file_behind(array, task):
    return task, array.filename


def test_a_large_array_is_written_once_and_not_sent_with_each_task():
    answers = list(local_pool(2).map(partial(file_behind, np.ones(2**18)), range(50), ordered=True))
    assert [task for task, _ in answers] == list(range(50))
    assert len({file for _, file in answers}) == 1


def test_workers_do_not_run_far_ahead_of_a_slow_reader():
    tasks = iter(range(10**6))
    with closing(local_pool(2).map(abs, tasks)) as answers:
        next(answers)
        time.sleep(0.5)
    assert next(tasks) < 100


def fatal_elsewhere(parent, task):
    if task == 3 and os.getpid() != parent:
        os._exit(1)
    return task


def test_a_map_outlives_a_worker():
    answers = local_pool(2).map(partial(fatal_elsewhere, os.getpid()), range(20), ordered=True)
    assert list(answers) == list(range(20))
