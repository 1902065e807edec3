"""HDF5, MATLAB's odd cases, raw bytes and grids as text."""

import re
import sys

import h5py
import numpy as np
import pytest
import scipy.sparse

from patchsweep.errors import InputError
from patchsweep.inputs import request
from patchsweep.inputs.medium import read_sample
from tests.inputs.writers import hdf5, las, mat, mat_73, written_by

BLOCK = np.arange(1.0, 25).reshape(2, 3, 4)
NUMBERS = " ".join(map(str, range(1, 25)))
LAYERS = "".join(f"INTERNAL {x} (FREE) -1\n" + f"{' 1' * 4}\n" * 3 for x in (2.0, 0))


@pytest.mark.parametrize(
    ("content", "reading"),
    [
        (hdf5({"rock/perm": BLOCK, "x": [0, 1, 2, 3], "title": "a"}), {}),
        (hdf5({"a/k": BLOCK, "b/k": 2 * BLOCK}), {"column": "/a/k"}),
        (hdf5({"k": np.int16(2 * BLOCK - 4)}, scale_factor=0.5, add_offset=[2]), {}),
        (mat_73(K=np.moveaxis(BLOCK, 0, 2)), {}),
        (BLOCK.astype(">f4").tobytes(), {"shape": "4,3,2", "dtype": "float32be"}),
        (np.uint8(BLOCK).tobytes(), {"shape": "4,3,2", "dtype": np.uint8, "phases": "0..32=0..32"}),
        (f"# made\n# up\ngrid\n4 3 2\n0 0 0\n1 1 1\n1\ncode\n{NUMBERS}\n", {}),
        (
            f"BEGIN GRIDDATA\n k\n INTERNAL FACTOR 1.0 IPRN 0\n{NUMBERS}\nEND GRIDDATA\n",
            {"shape": "4,3,2"},
        ),
    ],
    ids=range(8),
)
def test_a_volume(content, reading, read_cells, caplog):
    assert read_cells(content, **reading) == BLOCK.tolist()
    assert not caplog.messages


def test_each_layer_of_modflow_has_its_own_factor(read_cells):
    assert read_cells(LAYERS, layout="field") == [[[2] * 4] * 3, [[1] * 4] * 3]


def test_the_arrays_of_a_modflow_package_are_told_apart(save, caplog):
    arrays = f"icelltype\nCONSTANT 0\nk\nINTERNAL\n{NUMBERS}\nk33\nINTERNAL FACTOR 0.5\n{NUMBERS}"
    path = save(f"BEGIN options\nEND options\n\nBEGIN griddata\n{arrays}\nEND griddata\n")
    assert np.array_equal(read_sample(path, {"shape": "4,3,2"}).arrays, [BLOCK, BLOCK, BLOCK / 2])
    path = save("".join(f"INTERNAL 2 (FREE) -1 #{x} layer 1\n{NUMBERS}\n" for x in ("hk", "vka")))
    assert np.array_equal(read_sample(path, {"shape": "4,3,2"}).values, 2 * BLOCK)
    assert "anisotropy in vka" in caplog.text


def test_named_dimensions_give_the_order_and_the_sizes(read_cells, caplog):
    def write(file):
        with h5py.File(file, "w") as opened:
            opened["perm"] = BLOCK.T
            for axis, (name, step) in enumerate(zip("xyz", (100, 100, 1), strict=True)):
                opened[name] = step * np.arange(BLOCK.T.shape[axis])
                opened[name].make_scale()
                opened["perm"].dims[axis].attach_scale(opened[name])

    assert read_cells(written_by(write)) == BLOCK.tolist()
    assert "--cell-size 100,100,1" in caplog.text


def test_an_esri_grid_may_be_wrapped_and_have_decimal_commas(read_cells, caplog):
    header = "NCOLS 3\nNROWS 2\nXLLCENTER 0\nYLLCENTER 0\nDX 2,5\nDY 1\n"
    assert read_cells(header + "1,5 2 3 4\n5 6\n") == [[1.5, 2, 3], [4, 5, 6]]
    assert "--cell-size 2.5,1" in caplog.text


def test_the_advice_for_the_columns_of_mrst_works(save):
    path = save(mat({"rock": {"perm": BLOCK.reshape(8, 3)}}))
    with pytest.raises(InputError, match="MRST") as refusal:
        read_sample(path, {})
    column = re.search(r"--column (\S+)", str(refusal.value))[1]
    medium = read_sample(path, {"column": column, "shape": "2,2,2"})
    assert np.array_equal(medium.arrays, BLOCK.reshape(8, 3).T.reshape(3, 2, 2, 2))


def test_a_comma_may_be_part_of_one_name(read):
    assert read('MD,"K, mD"\n1.0,5\n2.0,7\n', "K, mD") == (5, 7)


@pytest.mark.parametrize(
    "first", [{"title": "a"}, {"s": scipy.sparse.csr_matrix([[1.0]])}, {"z": 1j}]
)
def test_version_4_may_start_with_any_variable(first, read):
    assert read(mat(first | {"k": np.array([1.0, 2])}, format="4"), "k") == (1, 2)


def test_version_4_may_be_big_endian(read):
    header = np.array([1000, 1, 2, 0, 2], ">u4").tobytes()
    assert read(header + b"k\0" + np.array([1, 2], ">f8").tobytes()) == (1, 2)


def test_las_3_takes_the_log_and_not_the_cores(read):
    core = "~Core_Definition\nTOP.M : {F}\nPERM.MD : {F}\n~Core_Data | Core_Definition\n1,99\n"
    content = (
        f"~Version\nVERS. 3.0 :\nWRAP. NO :\nDLM. COMMA :\n~Well\nNULL. -999.25 :\n{core}"
        "~Log_Parameter\nRUN. 1 :\n~Log_Definition\nDEPT.M : {F}\nNOTE. : {S}\nPERM.MD : {F}\n"
        f'~Log_Data | Log_Definition\n1,"wet, fine",5\n2,,7\n{core}'
    )
    assert read(content, "PERM") == (5, 7)


@pytest.mark.parametrize(
    ("content", "reading", "words"),
    [
        (hdf5({"k": BLOCK}, _FillValue=7), {}, "x = 3, y = 2, z = 1 is missing"),
        (hdf5({"a": BLOCK, "b": BLOCK}), {}, "more than one dataset"),
        (
            mat({"K": scipy.sparse.eye(5000).tocsc(), "dx": [1, 2]}),
            {"column": "K"},
            "past the limit",
        ),
        (mat({"K": scipy.sparse.eye(5000).tocsc(), "v": [1, 2]}), {}, "more than one variable"),
        (b"\0\xff\xff\0" * 6, {}, "raw bytes, give --shape NX,NY,NZ and"),
        (BLOCK.astype("f4").tobytes(), {"shape": "4,6"}, "--dtype float32"),
        (bytes(25), {"shape": "4,6", "dtype": "uint8"}, "has 25 bytes, but 4 by 6 values"),
        (bytes(24), {"dtype": "uint8"}, "give --shape"),
        ("ncols 2\nnrows 2\n1 2 3\n", {}, "3 values, but its header gives a grid of 2 by 2"),
        (LAYERS + "EXTERNAL 5\n", {}, "'EXTERNAL 5' are not written out"),
        (
            '[{"id": "a", "k": 1}, {"id": "b", "k": 3}, {"id": "Mean", "k": 2}]',
            {},
            "value 3: 'Mean' looks like a summary",
        ),
        ('{"index": [0, 1, "total"], "columns": ["k"], "data": [[1], [3], [4]]}', {}, "summary"),
        ("1\n-2\n3\n4\n0\n" + "5\n" * 9, {}, "without one, 9 values, with --rows 6..14"),
        ("a,b\n1,2\n3,4\n", {"column": "a,b"}, "the values form a line"),
        (
            hdf5({"a": BLOCK, "b": BLOCK + 1}),
            {"column": "a,b"},
            "two directions, but the values form a volume",
        ),
    ],
    ids=range(15),
)
def test_refusal(content, reading, words, read_cells):
    with pytest.raises(InputError, match=re.escape(words)) as refusal:
        read_cells(content, **reading)
    assert "--floor" not in str(refusal.value)


def test_without_h5py_the_refusal_names_it(read, monkeypatch):
    content = hdf5({"k": [1, 2]})
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match="install h5py"):
        read(content)


@pytest.mark.parametrize(
    "write",
    [
        lambda rows: las("".join(f"{i} 2\n" for i in range(rows)) + "# end\n"),
        lambda rows: "# a log\nkappa\n" + "2.5\n" * rows + "\n\n",
        lambda rows: "title\n1\nperm\n" + "2\n" * rows,
    ],
    ids=["LAS", "column", "GSLIB"],
)
def test_one_row_past_the_limit_is_refused_before_any_is_parsed(write, read_cells, monkeypatch):
    monkeypatch.setattr(request, "MAX_VALUES", 2000)
    assert len(read_cells(write(2000))) == 2000
    monkeypatch.delattr("patchsweep.inputs.values.found.to_doubles")
    with pytest.raises(InputError, match="past the limit"):
        read_cells(write(2001))
