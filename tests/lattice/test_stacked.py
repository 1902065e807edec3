import numpy as np
import pytest

from patchsweep.lattice.medium import Medium
from patchsweep.lattice.stacked import can_be_stacked, stacked_tensors
from patchsweep.problems.blocks import tensors_of
from tests.volume_oracle import direct_tensor


@pytest.mark.parametrize("shape", [(1, 5), (2, 2), (7, 12), (4, 1, 3), (5, 6, 4)])
def test_a_stack_equals_direct_solves(shape):
    random, sizes = np.random.default_rng(1), (2, 0.5, 1)[: len(shape)]
    cells = [[np.exp(random.normal(size=shape)) for _ in shape] for _ in range(4)]
    cells.append([np.ones(shape)] * len(shape))
    patches = [Medium(arrays, sizes) for arrays in cells]
    assert all(map(can_be_stacked, patches))
    expected = np.array([direct_tensor(arrays, sizes) for arrays in cells])
    assert stacked_tensors(patches) == pytest.approx(expected, rel=1e-8, abs=1e-8)


def test_what_a_stack_cannot_prove_goes_to_the_general_solver():
    cells = np.exp(np.random.default_rng(2).normal(size=(20, 20)))
    patch = Medium(cells, (1, 1e-4))
    assert can_be_stacked(patch) and np.isnan(stacked_tensors([patch])).any()
    [tensor] = tensors_of([patch], is_periodic=True)
    assert tensor.diagonal() == pytest.approx(direct_tensor(cells, (1, 1e-4)).diagonal(), rel=1e-6)
