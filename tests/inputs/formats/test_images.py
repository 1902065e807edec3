"""Images give the values that were stored, whatever the kind of sample and the layout."""

import re
from contextlib import suppress

import imagecodecs
import numpy as np
import pytest
import tifffile
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from PIL import Image

from patchsweep.errors import InputError
from patchsweep.inputs.medium import read_sample
from tests.inputs.writers import image, tiff, written_by

MASK = np.array([[0, 1, 0, 0, 1], [1, 1, 0, 1, 0]], np.uint8)
STACK = np.stack([MASK, 1 - MASK, MASK[::-1]])


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    kind=st.sampled_from(["bool", "i1", "u1", "i2", "u2", "i4", "u4", "u8", "f2", "f4", "f8"]),
    shape=st.lists(st.integers(2, 6), min_size=2, max_size=3),
    photometric=st.sampled_from(["minisblack", "miniswhite"]),
    compression=st.sampled_from([None, "zlib", "lzw", "packbits"]),
    byteorder=st.sampled_from("<>"),
)
def test_the_lower_stored_value_is_the_first_phase(read_cells, kind, shape, **options):
    is_high = np.indices(shape).sum(axis=0) % 3 == 0
    limits = np.iinfo(kind) if kind[0] in "iu" else None
    pixels = np.array([limits.min + 1, limits.max - 1] if limits else [0, 1], kind)[1 * is_high]
    assert read_cells(tiff(pixels, **options), phases="2,7") == np.where(is_high, 7, 2).tolist()


def with_palette(colours, kind):
    picture = Image.fromarray(MASK).convert("P")
    picture.putpalette(np.ravel(colours).tolist())
    return image(picture, kind)


@pytest.mark.parametrize("kind", ["PNG", "TIFF"])
@pytest.mark.parametrize("phases", ["2,7", "0=2,1=7", "#ff0000=2,#0000ff=7"])
def test_a_palette_goes_by_its_labels_unless_colours_are_named(kind, phases, read_cells):
    content = with_palette([[255, 0, 0], [0, 0, 255]], kind)
    assert read_cells(content, phases=phases) == (2 + 5 * MASK).tolist()


@pytest.mark.parametrize("phases", ["0=2,255=7", "0..127=2,128..255=7", "0=2,1=7"])
@pytest.mark.parametrize(
    "content",
    [
        with_palette([[0] * 3, [255] * 3], "PNG"),
        with_palette([[0] * 3, [255] * 3], "TIFF"),
        image(MASK > 0),
        image(MASK > 0, "TIFF", compression="group4"),
    ],
    ids=range(4),
)
def test_black_and_white_may_be_named_as_shown_or_as_stored(content, phases, read_cells):
    assert read_cells(content, phases=phases) == (2 + 5 * MASK).tolist()


@pytest.mark.parametrize(
    ("content", "reading"),
    [
        (tiff(STACK, imagej=True, truncate=True, metadata={"axes": "ZYX"}), {}),
        (tiff(STACK, ome=True, metadata={"axes": "ZYX"}), {}),
        (tiff(STACK, photometric="rgb", planarconfig="separate"), {}),
        (tiff(*STACK), {}),
        (tiff(STACK, imagej=True), {"shape": "5,2,3"}),
        (tiff(MASK[:1, :2], STACK), {}),
        (tiff(np.stack([STACK] * 3, axis=-1), photometric="rgb"), {}),
        (
            tiff(np.stack([0 * STACK, STACK], 1), imagej=True, metadata={"axes": "ZCYX"}),
            {"column": 2},
        ),
    ],
    ids=[
        "one directory",
        "OME",
        "as colours",
        "apart",
        "as channels",
        "thumbnail",
        "grey RGB",
        "a channel",
    ],
)
def test_every_plane_of_a_stack(content, reading, read_cells):
    assert read_cells(content, phases="0,1", **reading) == STACK.tolist()


@pytest.mark.parametrize(
    "options",
    [{}, {"metadata": None}, {"compression": "zlib"}, {"imagej": True, "truncate": True}],
    ids=["shaped", "plain", "compressed", "one directory"],
)
def test_a_stack_that_is_cut_short_is_whole_or_refused(options, read_cells):
    stack = np.tile(STACK, (2, 4, 2))
    content = tiff(stack, **options)
    for length in range(8, len(content), 23):
        with suppress(InputError):
            assert read_cells(content[:length], phases="0=0,1=1") == stack.tolist()


def test_a_folder_is_a_stack_in_the_order_of_its_numbers(tmp_path):
    for name, plane in zip(["s9.png", "s10.TIF", "s11.png"], STACK, strict=True):
        Image.fromarray(plane).save(tmp_path / name)
    (tmp_path / "notes.txt").write_text("1 2")
    assert np.array_equal(read_sample(tmp_path, {"phases": "0,1"}).values, STACK)
    Image.fromarray(MASK.T).save(tmp_path / "s12.png")
    with pytest.raises(InputError, match=r"s12.png is 2 by 5 pixels, unlike s9.png"):
        read_sample(tmp_path, {"phases": "0,1"})


@pytest.mark.parametrize("channels", [2, 3, 4])
def test_sixteen_bits_keep_their_low_byte(channels, read_cells):
    content = imagecodecs.png_encode(np.dstack([1000 + MASK.astype(np.uint16)] * channels))
    assert read_cells(content, phases="1000=0,1001=1") == MASK.tolist()


@pytest.mark.parametrize(
    ("content", "reading"),
    [
        (tiff(MASK, extratags=[(42113, "s", 0, "0")]), {"phases": "1"}),
        (tiff(np.where(MASK, 0, np.nan)), {"log_base": 10}),
        (image(MASK, transparency=0), {"phases": "0..1=5..1"}),
    ],
    ids=range(3),
)
def test_cells_with_no_data_may_be_made_solid(content, reading, read_cells):
    with pytest.raises(InputError, match=r"is missing.*--fill 0"):
        read_cells(content, **reading)
    assert read_cells(content, fill=0, **reading) == MASK.tolist()


def test_pages_keep_their_order_however_each_is_stored(read_cells):
    def write(file):
        with tifffile.TiffWriter(file) as writer:
            for plane, compression in zip(STACK, [None, "zlib", None], strict=True):
                writer.write(plane, compression=compression, metadata=None)

    assert read_cells(written_by(write), phases="0,1") == STACK.tolist()


def test_planes_of_colour_are_a_picture_if_the_phases_are_colours(read_cells):
    content = tiff(np.stack([MASK, 0 * MASK, 1 - MASK]) * 255, photometric="rgb", planarconfig=2)
    assert read_cells(content, phases="#0000ff=0,#ff0000=1") == MASK.tolist()


@pytest.mark.parametrize(
    ("names", "is_even"),
    [("z=-1.0 z=-0.5 z=0", True), ("a_0um a_0.25um a_0.5um", True), ("a-1 a-2 a-43", False)],
)
def test_the_numbers_in_the_names_must_rise_evenly(names, is_even, tmp_path, caplog):
    for name, plane in zip(names.split(), STACK, strict=True):
        Image.fromarray(plane).save(tmp_path / f"{name}.png")
    assert np.array_equal(read_sample(tmp_path, {"phases": "0,1"}).values, STACK)
    assert ("do not rise evenly" in caplog.text) != is_even


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (tiff(MASK, resolution=(1, 4)), "--cell-size 1,0.25"),
        (image(MASK, dpi=(254, 508)), "--cell-size 1,0.5"),
        (tiff(MASK, extratags=[(33550, "d", 3, (30, 20, 0))]), "--cell-size 30,20"),
        (
            tiff(
                STACK,
                ome=True,
                metadata={"axes": "ZYX", **{f"PhysicalSize{x}": 2 + (x == "Z") for x in "XYZ"}},
            ),
            "2,2,3",
        ),
        (tiff(MASK, extratags=[(274, "H", 1, 3)]), "turned or flipped"),
        (tiff(STACK, imagej=True, metadata={"axes": "TYX"}), "times"),
    ],
    ids=range(6),
)
def test_what_is_not_applied_is_named(content, words, read_cells, caplog):
    read_cells(content, phases="0,1")
    [message] = caplog.messages
    assert words in message


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (image(MASK, transparency=1), "(transparent)"),
        (image(MASK > 0, transparency=0), "(transparent)"),
        (image(MASK.astype(np.uint16), transparency=1), "(transparent)"),
        (image(np.dstack([MASK] * 3), transparency=(1, 1, 1)), "(transparent)"),
        (image(np.dstack([MASK] * 2), "TIFF"), "(transparent)"),
        (tiff(np.stack([STACK] * 2), imagej=True, metadata={"axes": "TZYX"}), "4 dimensions"),
        (tiff(np.zeros((300, 256, 256), bool)), "past the limit"),
    ],
    ids=range(7),
)
def test_refusal(content, words, read_cells):
    with pytest.raises(InputError, match=re.escape(words)):
        read_cells(content, phases="0,1")
