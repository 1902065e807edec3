"""Flat cells at high contrast, against an elimination in which nothing is subtracted."""

import numpy as np
import pytest

from patchsweep import InputError, RunError, derive_closure, solve_spectrum

SIZE = 100, 100, 0.1


def by_stars_and_meshes(kappa, axis):
    """D2 between walls along an axis of the array. The walls are the last two nodes."""
    nodes, sides = np.arange(kappa.size).reshape(kappa.shape), SIZE[::-1]
    C = np.zeros((kappa.size + 2,) * 2)
    for k, side in enumerate(sides):
        i, x = np.moveaxis(nodes, k, 0), np.moveaxis(kappa, k, 0) / side**2
        C[i[:-1], i[1:]] = 2 / (1 / x[:-1] + 1 / x[1:])
        if k == axis:
            C[i[0], -2], C[i[-1], -1] = 2 * x[0], 2 * x[-1]
    C += C.T
    for node in range(kappa.size):
        star = C[node, node + 1 :]
        C[node + 1 :, node + 1 :] += np.outer(star, star / star.sum())
    return C[-2, -1] * (kappa.shape[axis] * sides[axis]) ** 2 / kappa.size


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("share", [0.2, 0.5])
def test_a_thin_volume_is_solved(seed, share):
    kappa = np.where(np.random.default_rng(seed).random((2, 10, 11)) < share, 1e9, 1.0)
    walled = derive_closure(kappa=kappa, cell_size=SIZE, boundary="fixed").lattice[2].diagonal()
    assert walled == pytest.approx([by_stars_and_meshes(kappa, k) for k in (2, 1, 0)], rel=1e-6)
    # A medium beside its mirror images, made periodic, is the same between walls.
    for axis in range(3):
        kappa = np.concatenate([kappa, np.flip(kappa, axis)], axis)
    periodic = derive_closure(kappa=kappa, cell_size=SIZE).lattice[2].diagonal()
    assert periodic == pytest.approx(walled, rel=1e-6)


def test_the_shape_of_cells_is_blamed_where_it_is_the_cause(monkeypatch):
    kappa = np.random.default_rng(0).uniform(1, 2, (12, 12))
    with pytest.raises(InputError, match="so flat") as refusal:
        solve_spectrum(sample=kappa, cell_size=(1, 1e-6), width=3, patches=3, spacing=4, cutoff=1)
    monkeypatch.setattr("patchsweep.lattice.tensor._by_multigrid", lambda *_, **__: None)
    with pytest.raises(RunError, match="so flat") as failure:
        derive_closure(kappa=kappa, cell_size=(1, 1e-6), boundary="fixed")
    assert "floor" not in f"{refusal.value} {failure.value}"


def test_too_wide_an_edge_patch_on_a_field_is_refused():
    with pytest.raises(InputError, match="past the limit of 2,700"):
        derive_closure(kappa=np.ones((3, 3)), coupling="edge", width=4001)
