"""How many eigenvalues a sample lists, and the quick way to those of a large volume."""

import numpy as np
import pytest
from scipy.sparse.linalg import eigsh

from patchsweep import InputError, solve_spectrum
from patchsweep.lattice.medium import Medium
from patchsweep.lattice.operator import Lattice, slowest_rate
from patchsweep.numeric.spectrum import in_place, large_volume

RANDOM = np.random.default_rng(0)
LINE = {"sample": RANDOM.lognormal(0, 0.3, 1200), "patches": 80, "spacing": 15}


@pytest.mark.parametrize("patch", [{"coupling": "conservative", "width": 9}, {"n": 4, "b": 1}])
def test_a_long_line_lists_the_slowest_of_all_its_eigenvalues(monkeypatch, patch):
    every = solve_spectrum(**LINE, **patch)
    monkeypatch.setattr("patchsweep.patches.layout._MOST_LISTED_POINTS", 1000)
    for ranks, count in (None, 25), (3, 3), ("7", 7), ("all", 80), (99, 80):
        table = solve_spectrum(**LINE, **patch, ranks=ranks)
        for column in "patch_re", "lattice":
            assert table[column].tolist() == pytest.approx(every[column][:count], rel=1e-9)
        assert table.attrs["stable"]


@pytest.mark.parametrize("ranks", [1, "some", 2.5])
def test_other_ranks_are_refused(ranks):
    with pytest.raises(InputError, match="ranks"):
        solve_spectrum(**LINE, n=4, b=1, ranks=ranks)


@pytest.mark.parametrize("kind", ["uniform", "lognormal", "trapped"])
def test_the_quick_way_equals_a_direct_solver(kind):
    values = RANDOM.lognormal(0, 2 * (kind == "lognormal"), (11, 12, 13))
    values[3, 4, 5] *= 1e-3 if kind == "trapped" else 1
    lattice, rate = Lattice(medium := Medium(values)), slowest_rate(medium, medium.shape)
    found = large_volume.slowest_of_volume(lattice, 12, rate, lambda count: None)
    assert found == pytest.approx(np.linalg.eigvalsh(lattice.matrix.toarray())[-2:-14:-1], 1e-9)


def test_the_sure_way_takes_over_if_that_fails(monkeypatch):
    monkeypatch.setattr(large_volume, "_MOST_ROUNDS", 0)
    monkeypatch.setattr(in_place, "is_large_volume", lambda shape: True)
    medium = Medium(RANDOM.lognormal(0, 1, (7, 8, 9)))
    expected = np.sort(eigsh(Lattice(medium).matrix, 3, sigma=1)[0])[::-1]
    assert in_place.of_lattice(medium, 3) == pytest.approx(expected, rel=1e-9, abs=1e-12)
