from collections import Counter
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchsweep.model.ensemble import Ensemble
from patchsweep.solvers.records import Case
from patchsweep.solvers.registry import SOLVERS
from patchsweep.studies.definition import Part
from patchsweep.studies.file import load_sweep
from patchsweep.studies.grid import BUFFER_RULES, Grid
from patchsweep.sweep.plan.work import batches, deal, units_of


def some(values):
    return st.sets(values, min_size=1, max_size=5).map(lambda chosen: tuple(sorted(chosen)))


buffers = st.sampled_from(BUFFER_RULES) | some(st.integers(0, 9))
grids = st.builds(
    Grid, some(st.integers(2, 9)), some(st.integers(1, 9)), buffers, some(st.sampled_from(Ensemble))
)
EVERYTHING = [
    Case(K, n, b, e) for K, n, e in product(range(2, 10), range(1, 10), Ensemble) for b in range(n)
]


def listed(grid):
    def has_buffer(K, n, b):
        rules = {"all": True, "half": b == n // 2, "ideal": (n - b) % K == 0}
        return rules[grid.b] if isinstance(grid.b, str) else b in grid.b

    return sorted(
        c
        for c in EVERYTHING
        if c.K in grid.K and c.n in grid.n and c.ensemble in grid.ensembles and has_buffer(*c[:3])
    )


@given(grids)
def test_counting_and_membership_agree_with_a_plain_list(grid):
    assert len(grid) == len(listed(grid))
    assert sorted(case for case in EVERYTHING if case in grid) == listed(grid)


@given(grids, st.integers(1, 40), st.integers(1, 10_000))
def test_shards_and_batches_hold_each_case_once(grid, shards, target):
    part = Part(SOLVERS["symbolic"], grid)
    dealt = list(deal([part], shards))
    assert sorted(case for _, _, unit in dealt for case in unit.cases()) == listed(grid)
    assert all(0 <= shard < shards for shard, _, _ in dealt)
    batched = batches(part.solver, units_of(part), target)
    assert sorted(case for batch in batched for case in batch.cases()) == listed(grid)


@pytest.mark.parametrize(
    "options", [{}, {"n": "2..200", "K": 5}, {"K": "2..60", "n": 9, "b": 2, "solver": "symbolic"}]
)
def test_shards_are_balanced_in_cost(options):
    [part] = load_sweep(None, options).parts
    loads = Counter()
    for shard, _, unit in deal([part], 5):
        loads[shard] += unit.cost(part.solver)
    assert len(loads) == 5
    assert max(loads.values()) < 1.2 * min(loads.values())
