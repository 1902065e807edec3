import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchsweep.lattice.medium import Medium
from patchsweep.numeric.placements import FieldPlacements, VolumePlacements


@given(st.integers(3, 40), st.integers(3, 40), st.floats(0, 1))
def test_placements_are_distinct_inside_and_centred(nx, ny, share):
    field = FieldPlacements(Medium(np.ones((ny, nx))))
    count = max(round(share * field.positions(3)), 1)
    corners = field.corners(3, range(count), count)
    assert len(set(corners)) == count
    assert set(corners) <= {(x, y) for x in range(nx - 2) for y in range(ny - 2)}
    assert field.corners(3, range(count // 2, count), count) == corners[count // 2 :]
    assert (abs(np.mean(corners, axis=0) - [(nx - 3) / 2, (ny - 3) / 2]) <= [1, 0.1 * ny + 1]).all()


def test_placements_cover_the_field_evenly():
    corners = np.array(FieldPlacements(Medium(np.ones((102, 402)))).corners(3, range(100), 100))
    assert (np.histogram2d(*corners.T, bins=(4, 5), range=[(0, 400), (0, 100)])[0] == 5).all()


@given(st.lists(st.integers(3, 12), min_size=3, max_size=3), st.floats(0, 1))
def test_placements_in_a_volume_are_distinct_and_inside(shape, share):
    volume = VolumePlacements(Medium(np.ones(shape[::-1])))
    count = max(round(share * volume.positions(3)), 1)
    corners = volume.corners(3, range(count), count)
    assert len(set(corners)) == count
    assert set(corners) <= set(np.ndindex(*(side - 2 for side in shape)))
    assert volume.corners(3, range(count // 2, count), count) == corners[count // 2 :]


@pytest.mark.parametrize("room", [20, 36, 48, 64, 100])
def test_placements_reach_every_part_of_a_volume(room):
    corners = np.array(VolumePlacements(Medium(np.ones([room + 2] * 3))).corners(3, range(64), 64))
    assert np.histogramdd(corners, 2, [(0, room)] * 3)[0].min() >= 5
    assert min(len(set(along)) for along in corners.T) >= min(room, 64) // 2
