"""netCDF files as netCDF's own library writes them, and as that library reads them."""

from itertools import permutations

import netCDF4
import numpy as np
import pytest

from patchsweep import InputError, read_medium
from tests.inputs.writers import hdf5

BLOCK = np.arange(1.0, 25).reshape(2, 3, 4)
KINDS = (
    "NETCDF4",
    "NETCDF4_CLASSIC",
    "NETCDF3_CLASSIC",
    "NETCDF3_64BIT_OFFSET",
    "NETCDF3_64BIT_DATA",
)


def write(path, values, names, kind="NETCDF4", rows=slice(None), axes=None, **attributes):
    with netCDF4.Dataset(path, "w", format=kind) as file:
        for name, side in zip(names, values.shape, strict=True):
            file.createDimension(name, None if name == "time" else side)
        for name, (centres, described) in (axes or {}).items():
            file.createVariable(name, "f8", [name]).setncatts(described)
            file[name][:] = centres
        fill = attributes.pop("_FillValue", None)
        variable = file.createVariable("rock", values.dtype, list(names), fill_value=fill)
        variable.setncatts(attributes)
        variable.set_auto_maskandscale(False)
        variable[rows] = values[rows]
    return path


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("dtype", "attributes"),
    [
        ("f4", {}),
        ("f8", {"valid_range": [3.0, 9.0]}),
        ("f4", {"valid_min": np.float32(2), "missing_value": np.float32([5, 6])}),
        ("i2", {"valid_max": np.int16(7), "scale_factor": 0.5, "add_offset": 3.0}),
        ("i4", {"_FillValue": 4}),
        ("i2", {"_Unsigned": "true", "_FillValue": -1, "valid_range": np.int16([2, -3])}),
    ],
)
def test_values_are_those_that_netcdf_gives(kind, dtype, attributes, tmp_path):
    stored = np.arange(1, 13).reshape(4, 3).astype(dtype)
    stored[1] *= -1 if "_Unsigned" in attributes else 1
    path = write(tmp_path / "a", stored, "yx", kind, slice(3), **attributes)
    with netCDF4.Dataset(path) as file:
        expected = file["rock"][:].astype(float).filled(0.25)
    assert (expected[3] == 0.25).all()  # That row was never written.
    assert np.array_equal(read_medium(path, fill=0.25).values, expected)


def test_the_top_of_a_type_is_a_value_in_bytes_and_outside_netcdf(tmp_path):
    assert read_medium(write(tmp_path / "a", np.uint8([1, 255]), "x")).values.tolist() == [1, 255]
    (tmp_path / "b").write_bytes(hdf5({"k": np.uint16([1, 65535])}))
    assert read_medium(tmp_path / "b").values.tolist() == [1, 65535]


@pytest.mark.parametrize("kind", KINDS[::2])
@pytest.mark.parametrize(
    "names", [["z", "y", "x"], ["depth", "northing", "easting"], ["cut", "lat", "lon"]]
)
def test_named_axes_in_any_order_after_one_time(kind, names, tmp_path):
    for order in permutations(range(3)):
        named = ["time", *(names[k] for k in order)]
        path = write(tmp_path / "a", BLOCK.transpose(order)[None], named, kind)
        assert np.array_equal(read_medium(path).values, BLOCK)


@pytest.mark.parametrize("kind", KINDS[::2])
def test_axes_that_declare_their_direction_and_their_units(kind, tmp_path):
    axes = {
        "a": ([0, 2, 4, 6], {"axis": "X", "units": "km"}),
        "b": ([9, 6, 3], {"axis": "Y", "units": "m"}),
    }
    medium = read_medium(write(tmp_path / "a", BLOCK[0].T, "ab", kind, axes=axes))
    assert np.array_equal(medium.values, BLOCK[0])
    assert medium.cell_size == pytest.approx((2, 0.003))


def test_several_times_are_not_taken_for_planes_in_silence(tmp_path, caplog):
    read_medium(write(tmp_path / "a", BLOCK, ["time", "y", "x"]))
    assert "'time' is read as one of space" in caplog.text


@pytest.mark.parametrize("kind", KINDS[::2])
def test_a_file_that_is_cut_short(kind, tmp_path):
    path = write(tmp_path / "a", BLOCK, "zyx", kind)
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(InputError, match="not a readable"):
        read_medium(path)


@pytest.mark.parametrize("kind", KINDS[::2])
def test_a_record_that_was_never_written(kind, tmp_path):
    path = write(tmp_path / "a", BLOCK[0], ["time", "x"], kind, slice(2), {"time": (range(3), {})})
    assert np.array_equal(read_medium(path, fill=0).values, [*BLOCK[0, :2], [0] * 4])


def test_an_unwritten_row_of_unsigned_values(tmp_path):
    path = write(tmp_path / "a", np.int16([[1, -1], [3, 4]]), "yx", rows=0, _Unsigned="true")
    assert read_medium(path, fill=0).values.tolist() == [[1, 65535], [0, 0]]
