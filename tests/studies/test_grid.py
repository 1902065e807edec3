from collections import Counter
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchsweep.couplings.buffer.geometry import Buffered
from patchsweep.couplings.edge.geometry import EdgeCoupled
from patchsweep.patches.ensemble import Ensemble
from patchsweep.patches.geometry import Patch
from patchsweep.studies.file import load_sweep
from patchsweep.studies.grid import BUFFER_RULES, Grid, code_of, patch_of
from patchsweep.studies.periods import Periods
from patchsweep.sweep.study import batches, deal


def some(values):
    return st.lists(values, min_size=1, max_size=4, unique=True).map(tuple)


def rising(low, high):
    return some(st.integers(low, high)).map(lambda values: tuple(sorted(values)))


schemes = some(st.tuples(st.sampled_from([Buffered, EdgeCoupled]), st.sampled_from(Ensemble)))
grids = st.builds(Grid, rising(3, 13), st.sampled_from(BUFFER_RULES) | rising(0, 6), schemes)
studies = st.builds(Periods, grids, rising(2, 6), st.just("symbolic"))
GEOMETRIES = [Buffered(n, b) for n in range(1, 7) for b in range(n)]
GEOMETRIES += map(EdgeCoupled, range(3, 14))
EVERYTHING = [(Patch(g, e), K) for g, e, K in product(GEOMETRIES, Ensemble, range(2, 7))]


def listed(study):
    grid = study.grid

    def has_buffer(K, n, b):
        if b is None:
            return True
        rules = {"all": True, "half": b == n // 2, "ideal": (n - b) % K == 0}
        return rules[grid.b] if isinstance(grid.b, str) else b in grid.b

    return sorted(
        (code_of(Patch(g, e)), K)
        for (g, e), K in EVERYTHING
        if K in study.K and g.width in grid.widths and (type(g), e) in grid.setups
        if has_buffer(K, g.n, g.b)
    )


def test_codes_read_back_and_sort_as_the_rows_do():
    patches = sorted({patch for patch, _ in EVERYTHING}, key=code_of)
    assert [patch_of(code_of(patch)) for patch in patches] == patches
    rows = [(g.n, g.coupling, g.b or 0, e) for g, e in patches]
    assert rows == sorted(rows)


@given(studies)
def test_counting_and_membership_agree_with_a_plain_list(study):
    assert len(study) == len(listed(study))
    assert study.size().rows == sum(K // 2 + 1 for _, K in listed(study))
    records = ({"K": K, **patch.fields} for patch, K in EVERYTHING)
    assert sorted(filter(None, map(study.locate, records))) == listed(study)


@given(studies, st.integers(1, 40), st.integers(1, 10_000))
def test_shards_and_batches_hold_each_case_once(study, shards, target):
    dealt = list(deal([study], shards))
    assert sorted(case for _, _, unit in dealt for case in unit.cases()) == listed(study)
    assert all(0 <= shard < shards for shard, _, _ in dealt)
    batched = batches(study.solver, study.units(), target)
    assert sorted(case for batch in batched for case in batch.cases()) == listed(study)


@pytest.mark.parametrize(
    "options", [{}, {"n": "2..200", "K": 5}, {"K": "2..60", "n": 9, "b": 2, "solver": "symbolic"}]
)
def test_shards_are_balanced_in_cost(options):
    [study] = load_sweep(None, options).studies
    loads = Counter()
    for shard, _, unit in deal([study], 5):
        loads[shard] += study.solver.cost(unit)
    assert len(loads) == 5
    assert max(loads.values()) < 1.2 * min(loads.values())
