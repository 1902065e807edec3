"""MODFLOW's arrays in Fortran's formats, and its packages as FloPy writes them."""

import re

import numpy as np
import pytest

from patchsweep import InputError, read_medium

HK = np.arange(1.0, 37).reshape(3, 3, 4) / 4
HK[1] = 7


pytestmark = pytest.mark.filterwarnings("ignore:The program")  # FloPy looks for MODFLOW itself.


@pytest.fixture
def flopy():
    return pytest.importorskip("flopy")


@pytest.mark.parametrize("is_labelled", [True, False])
@pytest.mark.parametrize("is_free", [True, False])
@pytest.mark.parametrize(("kind", "is_steady"), [("Lpf", True), ("Lpf", False), ("Upw", False)])
def test_a_package_gives_each_direction(
    flopy, kind, is_steady, is_free, is_labelled, tmp_path, caplog
):
    model = flopy.modflow.Modflow(model_ws=tmp_path, version="mfnwt" if kind == "Upw" else "mf2005")
    flopy.modflow.ModflowDis(model, 3, 3, 4, steady=is_steady)
    flopy.modflow.ModflowBas(model, ifrefm=is_free)
    flags = {
        "chani": [2, -1, -1],
        "layvka": [0, 1, 0],
        "laytyp": [1, 0, 0],
        "laywet": [kind == "Lpf", 0, 0],
    }
    package = getattr(flopy.modflow, f"Modflow{kind}")(
        model, hk=[HK[0], 7, HK[2]], hani=[1, HK[0], 0.5], vka=[HK[2], 4, 0.125], **flags
    )
    package.write_file(check=False)
    path = tmp_path / package.file_name[0]
    if not is_labelled:
        path.write_text(re.sub(" #.*", "", path.read_text()))
    along_x, along_y, along_z = read_medium(path, shape="4,3,3").arrays
    assert np.array_equal(along_x, HK)
    assert np.array_equal(along_y, [2 * HK[0], 7 * HK[0], HK[2] / 2])
    assert np.array_equal(along_z, [HK[2], HK[1] / 4, 0 * HK[2] + 0.125])
    assert not caplog.text
    assert np.array_equal(read_medium(path).arrays[2], along_z)  # Each line is a row.
    if is_labelled:
        assert np.array_equal(read_medium(path, column="vka1").values, HK[2])


def test_layers_of_modflow_6_may_be_constant(save):
    first = " ".join(map(str, HK[0].ravel()))
    text = f"BEGIN griddata\nk LAYERED\nINTERNAL\n{first}\nCONSTANT 7\nk33\nCONSTANT 2\nEND"
    along_x, _, along_z = read_medium(save(text), shape="4,3,2").arrays
    assert np.array_equal(along_x, HK[:2])
    assert (along_z == 2).all()


def test_constant_layers_alone_need_a_shape(read_cells):
    text = "CONSTANT 1.5 #hk layer 1\nCONSTANT 3 #hk layer 2\n"
    assert read_cells(text, shape="2,1,2") == [[1.5, 1.5], [3, 3]]
    with pytest.raises(InputError, match="all constant"):
        read_cells(text)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("INTERNAL 2 (3F4.1) 0\n  151234 2.5\n  40", [3, 246.8, 5, 8]),
        ("INTERNAL 1 (2E7.2) 0\n 125E+11.5E-01\n   125.    125", [12.5, 0.15, 125, 1.25]),
        ("INTERNAL 1 (1P4G5.0) 0\n   2015.00 3E+0 40.0", [2, 1.5, 3, 4]),
        ("         7     1.E-1(4I2)                        3\n10203040", [1, 2, 3, 4]),
        ("INTERNAL,2,(1X,2(1X,F3.1))\n   15 123\n  2.5  40", [3, 24.6, 5, 8]),
        ("INTERNAL 1 (FREE) # sand\n1 2\nCONSTANT 3 # clay", [1, 2, 3, 3]),
        ("INTERNAL 1 (4F10.2) 0\n1.5 2.5 3.5 4.5", [1.5, 2.5, 3.5, 4.5]),
    ],
)
def test_fortrans_formats(text, values, read_cells, caplog):
    assert read_cells(text + "\n", layout="list") == pytest.approx(values)
    assert not caplog.text


def test_a_format_that_the_values_ignore_is_named(read_cells, caplog):
    assert read_cells("INTERNAL 1 (4F10.2) 0\n1 2 3 4\n") == [1, 2, 3, 4]
    assert "'(4F10.2)' is not applied" in caplog.text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0 -1E30 2\n0\n0\n1.0\n0\n0\nINTERNAL 1 (FREE) 0\n1 2\n", "given by parameters"),
        ("0 -1E30 0\n0\n0\n1.0\n0\n0\nINTERNAL 1 (FREE) 0\n1 2\n", "cannot tell which"),
        ("        51       1.0(4F10.2)                    -1\n", "not written out"),
    ],
)
def test_a_refusal(text, words, read_cells):
    with pytest.raises(InputError, match=words):
        read_cells(text)
