"""The sizes that files declare, and those that users give."""

import re

import h5py
import numpy as np
import pytest
import tifffile

from patchsweep import InputError, read_medium
from patchsweep.inputs.medium import read_sample
from tests.sweeps import ROOT

GRID = "DIMENS\n2 2 3 /\nPERMX\n12*1 /\n"
SIDES = GRID + "DX\n12*5 /\nDY\n12*7 /\n"
LAYERS = SIDES + "DZ\n4*1 4*2 4*6.00001 /\n"
WEDGE = SIDES + "DZ\n1 9 1 9 9 1 9 1 4*2 /\n"


def corners(depths, fan=1, shear=0):
    """With fan=0 the pillars spread from one point. At a depth of 4.5 they are as if upright."""
    pillars = [
        [x * fan + shear * y, y * fan, -4.5, x + shear * y, y, 4.5]
        for y in (0, 7, 14)
        for x in (0, 5, 15)
    ]
    zcorn = np.repeat(np.repeat(depths, 2)[1:-1], 16)
    lists = (" ".join(map(str, np.ravel(values))) for values in (pillars, zcorn))
    return GRID + "COORD\n{} /\nZCORN\n{} /\n".format(*lists)


@pytest.mark.parametrize(
    ("content", "reading", "lengths"),
    [
        (LAYERS, {}, (5, 7, (1, 2, 6.00001))),
        (LAYERS, {"crop": "..,..,2.."}, (5, 7, (2, 6.00001))),
        (LAYERS, {"rows": "1..2"}, (5, 7, (1, 2))),
        (LAYERS, {"slice": "y=1"}, (5, (1, 2, 6.00001))),
        (LAYERS, {"slice": "z=2"}, (5, 7)),
        (LAYERS, {"crop": "1..1,1..1,.."}, ((1, 2, 6.00001),)),
        (SIDES + "DZ\n4*0.123456789 /\n", {}, (5, 7, 0.123456789)),
        (SIDES + "DZ\n4*1 4*2 /\n", {}, (5, 7, (1, 2, 2))),
        (GRID + "DXV\n1 3 /\nDYV\n4 2 /\nDZV\n3*9 /\n", {}, ((1, 3), (4, 2), 9)),
        (GRID + "DX\n1 3 1 3 /\nDY\n4 4 2 2 /\nDZ\n12*9 /\n", {}, ((1, 3), (4, 2), 9)),
        (SIDES + "EQUALS\nDZ 2 /\nDZ 5 1 2 1 2 3 3 /\n/\n", {}, (5, 7, (2, 2, 5))),
        (SIDES + "DZ\n99 11*2 /\nACTNUM\n0 11*1 /\n", {}, (5, 7, 2)),
        (SIDES + "DZ\n4*0 4*1 4*2 /\n", {"crop": "..,..,2.."}, (5, 7, (1, 2))),
        (corners([0, 1, 3, 9]), {}, ((5, 10), 7, (1, 2, 6))),
        (corners([0, 3.0001, 6, 9]), {}, ((5, 10), 7, 3)),
        (WEDGE, {"crop": "1..1,..,.."}, (7, (1, 9, 2))),
        (WEDGE, {"slice": "x=2"}, (7, (9, 1, 2))),
        (LAYERS.partition("/\n")[2], {"shape": "2,2,3"}, (5, 7, (1, 2, 6.00001))),
        ("ncols 2\nnrows 2\ncellsize 30\n1 2\n3 4\n", {}, (30, 30)),
        ("run\n1 2 2 1 0 0 0 30 10 1 1\nperm\n1\n2\n3\n4\n", {}, (30, 10)),
    ],
)
def test_a_file_gives_its_own_sizes(save, caplog, content, reading, lengths):
    assert read_sample(save(content), reading | {"cell_size": "file"}).lengths == lengths
    assert read_medium(save(content), **reading).lengths == lengths
    assert "--cell-size" not in caplog.text
    assert set(read_sample(save(content), reading).lengths) == {1}


def test_slanted_pillars_are_measured_at_the_depth_of_the_cells(save):
    widths, depth = read_medium(save(corners([4, 5, 6, 7], fan=0)), slice="z=1").lengths
    assert (*widths, depth) == pytest.approx((5, 10, 7), rel=1e-14)


def test_a_well_log_gives_its_step_unless_its_depths_disagree(save):
    log = (ROOT / "sweeps/well.las").read_text()
    assert read_medium(save(log), column="PERM").cell_size == (0.1,)
    wrong = re.sub(r"(STEP\S*\s+)\S+", r"\g<1>0.5", log)
    assert read_medium(save(wrong), column="PERM").cell_size == (1,)


@pytest.mark.parametrize(
    ("metadata", "sizes"),
    [
        ({"unit": "um", "spacing": 2}, (0.5, 0.5, 2)),
        ({"unit": "micron", "zunit": "nm", "spacing": 500}, (0.5, 0.5, 0.5)),
    ],
)
def test_a_stack_gives_its_voxel_in_one_unit(tmp_path, metadata, sizes):
    stack, path = np.ones((5, 6, 7), "f4"), tmp_path / "stack.tif"
    tifffile.imwrite(
        path, stack, imagej=True, resolution=(2, 2), metadata=metadata | {"axes": "ZYX"}
    )
    assert read_medium(path).cell_size == pytest.approx(sizes)


@pytest.mark.parametrize(
    ("y", "units", "lengths"),
    [
        ([9, 6, 3], "m", (2, 3)),
        ([0, 1, 5], "m", (2, (1, 2.5, 4))),
        (np.float32([5e6, 5e6 + 30.3, 5e6 + 60.6]), "m", (2, 30.25)),
        ([9, 6, 3], "meters", (2, 3)),
        ([9, 6, 3], "km", (2, 3000)),
        ([9, 6, 3], "degrees", (1, 1)),
    ],
)
def test_coordinates_give_sizes_if_they_share_a_unit(tmp_path, caplog, y, units, lengths):
    with h5py.File(tmp_path / "grid.nc", "w") as file:
        file["kappa"] = np.ones((3, 4))
        for axis, (name, centres, unit) in enumerate([("y", y, units), ("x", [0, 2, 4, 6], "m")]):
            file[name] = centres
            file[name].attrs["units"] = unit
            file[name].make_scale(name)
            file["kappa"].dims[axis].attach_scale(file[name])
    assert read_medium(tmp_path / "grid.nc").lengths == lengths
    assert ("are in 'degrees' and 'm'" in caplog.text) == (units == "degrees")


@pytest.mark.parametrize(
    ("content", "reading", "warning"),
    [
        (SIDES + "DZ\n12*2 /\n", {}, "give --cell-size file or --cell-size 5,7,2 "),
        (LAYERS, {}, "5 by 7 by 1 to 6.00001, but are taken as square; give --cell-size file to"),
        (SIDES, {}, "5 by 7 by ?, but are taken as square; give --cell-size '5,7,?' "),
        (SIDES + "DZ\n1 1 3 3 8*2 /\n", {"cell_size": "file"}, "z varies by up to 100 % within"),
        (SIDES + "DZ\n0 0 0 8 8*2 /\n", {"cell_size": "file"}, "z varies by up to 400 % within"),
        (corners([0, 1, 3, 9], shear=1), {"cell_size": "file"}, "COORD has skewed cells"),
        (SIDES + "DZ\n4*1 4*0 4*5 /\n", {}, "give --cell-size 5,7,2 to use"),
    ],
)
def test_a_size_that_is_not_used_is_named(save, caplog, content, reading, warning):
    read_sample(save(content), reading)
    assert warning in caplog.text


def test_read_medium_warns_if_a_file_gives_only_some_of_the_sizes(save, caplog):
    assert read_medium(save(GRID + "DX\n12*5 /\nDY\n12*5 /\n")).cell_size == (1, 1, 1)
    assert "5 by 5 by ?, but are taken as 1 each way" in caplog.text


@pytest.mark.parametrize(
    ("content", "size", "message"),
    [
        (GRID, "file", "no size of its cells was found along x, y and z"),
        (SIDES, "FILE", "no size of its cells was found along z"),
        ("kappa\n1\n2\n", "file", "no size of its cells was found along x"),
        (SIDES + "DZ\n4*1 4*0 4*1 /\n", "file", "the layer at z = 2 has no thickness"),
        (SIDES + "DZ\n-7 11*1 /\n", "file", "no size of its cells was found along z"),
        (GRID, "flie", "or the word file"),
        (GRID, (1, 1, [1, 2]), "lists 2 lengths along z, where 3 cells are taken"),
        (GRID, (1, 1, [1, 0, 2]), "give a positive length"),
    ],
)
def test_refusal(save, content, size, message):
    with pytest.raises(InputError, match=message):
        read_sample(save(content), {"cell_size": size})
