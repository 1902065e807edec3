import gzip
import pickle
import re
import zipfile

import numpy as np
import pytest
import scipy.sparse
from PIL import Image

from patchsweep.errors import InputError
from patchsweep.inputs import text
from tests.inputs.writers import image, mat, npy, npz, written_by

FIELD = np.array([[1, 2, 3], [4, 5, 6]])
BLOCK = np.stack([FIELD + 9, FIELD])
MASK = np.array([[0, 255, 0], [255, 255, 0]], np.uint8)
NOISE = np.random.default_rng(0).integers(0, 256, (9, 9, 3), np.uint8)


def archive(members):
    def write(file):
        with zipfile.ZipFile(file, "w") as opened:
            for name, content in members.items():
                opened.writestr(name, content)

    return written_by(write)


def pages(block):
    first, *rest = map(Image.fromarray, block.astype(np.uint8))
    return image(first, "TIFF", save_all=True, append_images=rest)


@pytest.mark.parametrize(
    ("content", "reading"),
    [
        (npy(np.asfortranarray(FIELD).astype(">f4")), {}),
        (npy(FIELD[None]), {}),
        (npy(BLOCK), {"slice": "z=2"}),
        (npz(K=FIELD, x=[0, 1, 2], settings={"seed": 1}), {}),
        (npz(wet=FIELD, dry=FIELD * 2), {"column": "WET"}),
        (mat({"K": FIELD, "title": "a"}), {}),
        (mat({"K": scipy.sparse.csc_matrix(FIELD)}), {}),
        (mat({"K": np.dstack(list(BLOCK))}), {"slice": 2}),
        (image(FIELD.astype(np.float32), "TIFF"), {}),
        (image(FIELD.astype(np.uint16) * 1000), {"phases": "0..8000=0..8"}),
        (pages(BLOCK), {"slice": 2, "phases": "0..8=0..8"}),
    ],
    ids=range(11),
)
def test_rows_are_y(content, reading, read_cells):
    assert read_cells(content, **reading) == FIELD.tolist()


def test_a_column_of_one_of_several_matrices(read):
    assert read(mat({"data": FIELD}), "2") == (2, 5)
    assert read(mat({"other": FIELD * 2, "data": FIELD}), "data:3") == (3, 6)


@pytest.mark.parametrize("mode", ["1", "L", "P", "LA", "RGB", "RGBA"])
@pytest.mark.parametrize("kind", ["PNG", "TIFF"])
def test_an_image_asks_for_its_phases_and_the_advice_works(mode, kind, read_cells):
    content = image(Image.fromarray(MASK).convert(mode), kind)
    with pytest.raises(InputError, match=r"2 grey levels \(0, \d+\).*solid") as refusal:
        read_cells(content)
    dark_is_solid, light_is_solid = re.findall(r"--phases ([\d=,]+)", str(refusal.value))
    assert read_cells(content, phases=dark_is_solid) == [[0, 1, 0], [1, 1, 0]]
    assert read_cells(content, phases=light_is_solid) == [[1, 0, 1], [0, 0, 1]]


def test_phases_may_be_colours(read_cells):
    content = image(np.dstack([MASK, 0 * MASK, 255 - MASK]))
    with pytest.raises(InputError, match=r"2 colours \(#0000ff, #ff0000\)"):
        read_cells(content)
    assert read_cells(content, phases="#FF0000=7,#0000ff=2")[0] == [2, 7, 2]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (image(NOISE), "colour photograph"),
        (image(NOISE, "JPEG"), "colour photograph"),
        (image(np.dstack([MASK, MASK])), "x = 1, y = 1 is missing"),
        (
            image(Image.new("1", (5000, 5000))),
            "5,000 by 5,000 cells, is past the limit of 16,777,216 values",
        ),
        (image(MASK)[:50], "not a readable image"),
        (image(MASK, "GIF"), "GIF"),
        (npy(np.array([{}, 1])), "pickled"),
        (npz(kappa=np.array([{}, 1]), x=[1, 2]), "pickled"),
        (pickle.dumps([1.0, 2.0]), "pickle"),
        (npy(FIELD)[:-1], "not a readable .npy"),
        (npz(a=[1, 2], b=[3, 4]), "more than one array could hold the values ('a', 'b')"),
        (
            mat({"k": [1.0, 2]}).replace(b"\x09\0\0\0\x10", b"\x2f\0\0\0\x10"),
            "not a readable MATLAB",
        ),
        (mat({"k": [1j, 2]}), "complex"),
        (
            b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM",
            "v7.3 file that is cut short",
        ),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (gzip.compress(b"RDX3\nX\n\0"), "R data file"),
        (gzip.compress(b"1\n2\n")[:-9], "not a readable gzip"),
        (b"\x10\0\0\0" + np.ones(2).tobytes() + b"\x10\0\0\0", "unformatted Fortran"),
        (archive({"k.csv": "1\n2"}), "a zip archive; unpack it"),
        (archive({"mimetype": "", "content.xml": ""}), "OpenDocument"),
        (archive({"xl/workbook.xml": 'xmlns="http://purl.oclc.org/ooxml/"'}), "Strict OOXML"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_refusal(content, message, read):
    with pytest.raises(InputError, match=re.escape(message)):
        read(content)


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(b"1\n" * 999),
        npz(k=np.ones(999)),
        mat({"k": np.ones(999)}, do_compression=True),
    ],
    ids=["gzip", "npz", "mat"],
)
def test_the_size_limit_applies_after_unpacking(content, read, monkeypatch):
    monkeypatch.setattr(text, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="unpacked, is past the limit"):
        read(content)
