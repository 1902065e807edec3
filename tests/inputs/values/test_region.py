"""A crop gives what the same cells give when they are saved by themselves, in every format."""

import re

import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from patchsweep.errors import InputError
from patchsweep.inputs import request, text
from patchsweep.inputs.medium import read_period, read_sample

VOLUME = np.arange(1.0, 121).reshape(4, 5, 6)
LEVELS = {"phases": "0..255=0..255"}


def listed(values):
    return " ".join(f"{value:g}" for value in values.ravel())


def saved_as(kind, folder):
    """Save VOLUME, and return its path with the options that read it."""
    path = folder / kind
    if kind == "volume.npy":
        np.save(path, np.asfortranarray(VOLUME))
    elif kind == "volume.raw":
        VOLUME.astype("<f4").tofile(path)
        return path, {"dtype": "float32", "shape": "6,5,4"}
    elif kind == "stack.tif":
        tifffile.imwrite(path, VOLUME.astype("f4"), photometric="minisblack")
    elif kind == "slices":
        path.mkdir()
        for z, plane in enumerate(VOLUME.astype("u1")):
            Image.fromarray(plane).save(path / f"{z}.png")
        return path, LEVELS
    elif kind == "deck.grdecl":
        path.write_text(f"DIMENS\n6 5 4 /\nPERMX\n{listed(VOLUME)} /\n")
    else:
        np.savetxt(path, VOLUME.ravel(), header="kappa", comments="")
        return path, {"shape": "6,5,4"}
    return path, {}


KINDS = "volume.npy", "volume.raw", "stack.tif", "slices", "deck.grdecl", "list.csv"


@given(st.data(), st.lists(st.integers(1, 5), min_size=1, max_size=3))
def test_a_crop_is_the_same_as_cutting_the_array(data, sides):
    values = np.arange(1.0, np.prod(sides) + 1).reshape(sides[::-1])
    ends = [sorted(data.draw(st.tuples(*[st.integers(1, side)] * 2))) for side in sides]
    cut = values[tuple(slice(first - 1, last) for first, last in ends[::-1])]
    cropped = read_sample(values, {"crop": ",".join(f"{a}..{b}" for a, b in ends)})
    assert cropped.values.tolist() == read_sample(cut, {}).values.tolist()


@pytest.mark.parametrize(
    ("reading", "expected"),
    [
        ({"crop": "2..4"}, VOLUME[1:4, 1:4, 1:4]),
        ({"crop": range(2, 5)}, VOLUME[1:4, 1:4, 1:4]),
        ({"crop": " 5.. , .. ,..2"}, VOLUME[:2, :, 4:]),
        ({"crop": [(2, 3), range(1, 4), "3..4"]}, VOLUME[2:, :3, 1:3]),
        ({"crop": "2..3,2..4,3..4", "slice": "y=4"}, VOLUME[2:, 3, 1:3]),
        ({"crop": "2..3,3..4", "slice": "y=4"}, VOLUME[2:, 3, 1:3]),
        ({"crop": "7..9", "layout": "list"}, VOLUME.ravel()[6:9]),
        ({"crop": "2..3", "layout": "list", "rows": "31..60", "shape": "6,5"}, VOLUME[1, 1:3, 1:3]),
    ],
)
def test_each_way_to_write_a_crop(reading, expected):
    assert read_sample(VOLUME, reading).values.tolist() == expected.tolist()


@pytest.mark.parametrize("kind", KINDS)
def test_a_refusal_for_size_names_the_shape_and_a_crop_that_is_then_read(
    kind, tmp_path, monkeypatch
):
    monkeypatch.setattr(request, "MAX_VALUES", 110)
    path, reading = saved_as(kind, tmp_path)
    with pytest.raises(InputError, match="6 by 5 by 4 cells") as refusal:
        read_sample(path, reading)
    crop = re.search(r"--crop (\S+)", str(refusal.value))[1]
    assert read_sample(path, reading | {"crop": crop}).values.tolist() == VOLUME[..., :5].tolist()


@pytest.mark.parametrize("kind", KINDS[:2])
def test_an_array_or_raw_bytes_of_any_size_can_be_cropped(kind, tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_BYTES", 100)
    path, reading = saved_as(kind, tmp_path)
    assert read_sample(path, reading | {"crop": "2..3"}).values.tolist() == (
        VOLUME[1:3, 1:3, 1:3].tolist()
    )


def test_no_crop_is_offered_where_the_text_is_too_long_to_parse(tmp_path, monkeypatch):
    monkeypatch.setattr(request, "MAX_VALUES", 20)
    for reading in {}, {"crop": "1..2"}:
        with pytest.raises(InputError, match=r"6 by 5 by 4 cells.*save a part of it"):
            read_sample(saved_as("deck.grdecl", tmp_path)[0], reading)


def test_a_period_is_cropped_before_its_limit_and_stays_exact(save, monkeypatch):
    monkeypatch.setattr(request, "MAX_EXACT", 3)
    path = save("kappa\n" + "1/3\n0.1\n" * 5)
    with pytest.raises(InputError, match="--crop"):
        read_period(path, {})
    assert list(map(str, read_period(path, {"crop": "2..3"}).exact)) == ["1/10", "1/3"]


def test_only_the_cropped_cells_are_checked_and_they_keep_their_numbers():
    values = VOLUME.copy()
    values[3, 2, 4] = np.nan
    assert read_sample(values, {"crop": "1..3"}).shape == (3, 3, 3)
    with pytest.raises(InputError, match="the cell at x = 5, y = 3, z = 4 is missing"):
        read_sample(values, {"crop": "3..,2..,2.."})
    with pytest.raises(InputError, match=r"value 4 is missing.* --crop 5\.\.7"):
        read_sample([1, 2, 3, None, 5, 6, 7], {"crop": "3.."})


@pytest.mark.parametrize(
    ("crop", "factors"),
    [("1..2", [1, 2, 3]), ("..,2..2,..", [1, 3]), ("3..3,..,..", [2, 3]), ("1..1,2..2,..", [3])],
)
def test_a_crop_keeps_the_diffusivities_of_the_axes_that_are_left(save, crop, factors):
    deck = "DIMENS\n6 5 4 /\nPERMX\n120*1 /\nPERMY\n120*2 /\nPERMZ\n120*3 /\n"
    assert [x.flat[0] for x in read_sample(save(deck), {"crop": crop}).arrays] == factors


@pytest.mark.parametrize(
    ("reading", "message"),
    [
        ({"crop": "1..5"}, "6 by 5 by 4 cells, but --crop reaches 5 along z; stay within 1..6,"),
        ({"crop": "7..,..,.."}, "reaches 7 along x"),
        ({"crop": "1..2,1..2"}, "2 ranges are for a field, and this is a volume"),
        ({"crop": "1..2,1..2,1..2,1..2"}, "has 4 values"),
        ({"crop": "0..2"}, "counted from 1"),
        ({"crop": "3..2"}, "reversed"),
        ({"crop": "32,32"}, "give the first and the last"),
        ({"crop": slice(0, 2)}, "give the first and the last"),
        ({"crop": ""}, "give the first and the last"),
        ({"crop": "1..2", "rows": "1..3"}, "--rows has no meaning here"),
        ({"crop": "..,..,3..4", "slice": "z=1"}, "no plane z=1; give --slice one from z=3 to z=4"),
    ],
)
def test_refusal(reading, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_sample(VOLUME, reading)


@pytest.mark.parametrize("kind", KINDS)
def test_an_axis_of_one_cell_is_dropped_in_every_format(kind, tmp_path):
    path, reading = saved_as(kind, tmp_path)
    line = read_sample(path, reading | {"crop": "3..3,4..4,.."})
    assert line.values.tolist() == VOLUME[:, 3, 2].tolist()


@pytest.mark.parametrize(
    ("values", "reading", "advice"),
    [
        (
            VOLUME,
            {"crop": "3..,2..,2.."},
            "chosen part of --kappa, at 4 by 4 by 3 .* 3..5,2..4,2..4",
        ),
        (VOLUME, {"rows": "3..4"}, "--crop 1..4,1..4,3..4 in place of --rows"),
        (VOLUME.ravel(), {}, "--crop 1..7, or give it as a sample"),
    ],
)
def test_the_crop_that_is_offered_suits_what_was_asked(values, reading, advice, monkeypatch):
    monkeypatch.setattr(request, "MAX_VALUES", 35)
    monkeypatch.setattr(request, "MAX_EXACT", 7)
    with pytest.raises(InputError, match=advice):
        read_period(values, reading)


def test_two_columns_serve_a_plane_that_a_crop_leaves(save):
    deck = save("DIMENS\n6 5 4 /\nPERMX\n120*1 /\nPERMZ\n120*3 /\n")
    plane = read_sample(deck, {"column": "PERMX,PERMZ", "crop": "..,2..2,.."})
    assert [x.flat[0] for x in plane.arrays] == [1, 3]
