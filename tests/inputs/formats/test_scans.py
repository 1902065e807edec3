"""NRRD, MetaImage and NIfTI as ITK writes them; OME, masks and scales in TIFF; and folders."""

import sys

import numpy as np
import pytest
import SimpleITK as itk
import tifffile
from PIL import Image

from patchsweep import InputError, read_medium
from tests.sweeps import ROOT

FILES = ROOT / "tests/data/files"
BLOCK = np.arange(1.0, 71).reshape(2, 5, 7)
ENDINGS = "nrrd", "nhdr", "mha", "mhd", "nii", "nii.gz", "hdr"


def scan(path, values, compressed=False, direction=None, **more):
    image = itk.GetImageFromArray(values, **more)
    image.SetSpacing((0.1, 0.2, 0.4)[: image.GetDimension()])
    image.SetDirection(direction or image.GetDirection())
    itk.WriteImage(image, path, compressed)
    return path


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("values", [BLOCK, np.float32(BLOCK[0]), np.int16(BLOCK)], ids=range(3))
def test_a_scan_has_its_values_and_its_sizes(ending, values, tmp_path, caplog):
    path = scan(tmp_path / f"a.{ending}", values, compressed=values.ndim == 2)
    medium = read_medium(path, phases="0..128=0..128" if values.dtype.kind == "i" else None)
    assert np.array_equal(medium.values, values)
    assert medium.cell_size == (0.1, 0.2, 0.4)[: values.ndim]
    assert not caplog.text


@pytest.mark.parametrize("ending", ["nrrd", "mha", "nii"])
def test_a_scan_that_is_turned_or_coloured_or_cut_short(ending, tmp_path, caplog):
    path = scan(tmp_path / f"a.{ending}", BLOCK, direction=(0, 1, 0, 1, 0, 0, 0, 0, -1))
    assert np.array_equal(read_medium(path).values, BLOCK)
    assert "is turned" in caplog.text
    path.write_bytes(path.read_bytes()[:-16])
    with pytest.raises(InputError, match="not a readable"):
        read_medium(path)
    with pytest.raises(InputError, match="3 values in each voxel"):
        read_medium(scan(path, np.ones((2, 4, 5, 3), np.uint8), isVector=True))


@pytest.mark.parametrize("ending", ["nhdr", "mhd"])
def test_a_header_without_its_values(ending, tmp_path):
    path = scan(tmp_path / f"a.{ending}", BLOCK)
    (tmp_path / "a.raw").unlink()
    with pytest.raises(InputError, match=r"missing|file of values"):
        read_medium(path)


@pytest.mark.parametrize(
    ("file", "module", "words"),
    [
        ("foam.nrrd", "nrrd", "NRRD.*pip install pynrrd"),
        ("grains.mhd", "SimpleITK", "MetaImage.*pip install SimpleITK"),
        ("scaffold.nii", "nibabel", r"NIfTI.*pip install nibabel.*\[nifti\]"),
    ],
)
def test_without_its_extra_a_format_is_named(file, module, words, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=words):
        read_medium(FILES / file)


def test_an_ome_image_is_chosen_with_its_own_sizes_and_channel(tmp_path):
    with tifffile.TiffWriter(path := tmp_path / "a.ome.tif") as file:
        for name, size in ("wet", 2.0), ("dry", 3.0):
            sizes = {f"PhysicalSize{axis}": size for axis in "XYZ"}
            file.write(
                size * np.array([BLOCK, -BLOCK]), metadata={"Name": name, "axes": "CZYX", **sizes}
            )
    for column, size in ("wet:1", 2), ("2:1", 3):
        medium = read_medium(path, column=column)
        assert np.array_equal(medium.values, size * BLOCK)
        assert medium.cell_size == (size,) * 3


def test_an_ome_image_in_many_files(tmp_path, monkeypatch):
    whole = np.load(FILES / "file-per-plane-clean.npy")
    assert np.array_equal(read_medium(FILES / "file-per-plane/s_Z2.ome.tif").values, whole)
    for plane in 0, 1, 3:
        name = f"s_Z{plane}.ome.tif"
        (tmp_path / name).write_bytes((FILES / "file-per-plane" / name).read_bytes())
    with pytest.raises(InputError, match="lacks some of the files"):
        read_medium(tmp_path)
    monkeypatch.setattr("patchsweep.inputs.formats.image.read._is_one_image", lambda paths: False)
    assert np.array_equal(read_medium(FILES / "file-per-plane").values, whole)  # As a large one is.


def test_bands_with_their_own_scales_a_null_and_a_mask_with_overviews(tmp_path, caplog):
    items = ("1", "scale", 0.5), ("1", "offset", 10), ("0", "scale", 2)
    xml = "".join(f'<Item name="A" sample="{k}" role="{role}">{x}</Item>' for k, role, x in items)
    tags = [(42112, "s", 0, f"<GDALMetadata>{xml}</GDALMetadata>"), (42113, "s", 0, "36")]
    with tifffile.TiffWriter(path := tmp_path / "a.tif") as file:
        options = {"photometric": "minisblack", "planarconfig": "separate", "metadata": None}
        file.write(np.int16(BLOCK), extratags=tags, **options)
        file.write(BLOCK[1] < 70, photometric="mask", subfiletype=4, metadata=None)
        file.write(np.int16(BLOCK[:, ::2, ::2]), subfiletype=1, **options)
        file.write(BLOCK[1, ::2, ::2] < 70, photometric="mask", subfiletype=5, metadata=None)
    expected = np.where(np.isin(BLOCK[1], [36, 70]), 0, BLOCK[1] / 2 + 10)
    assert np.array_equal(read_medium(path, column=2, fill=0).values, expected)
    assert not caplog.text
    with pytest.raises(InputError, match=r"missing \(masked\)"):
        read_medium(path, column=1)


def test_imagejs_own_unit_for_each_axis(tmp_path):
    units = {"axes": "ZYX", "unit": "nm", "yunit": "mm", "zunit": "um", "spacing": 0.5}
    tifffile.imwrite(
        tmp_path / "a.tif",
        np.float32(BLOCK),
        imagej=True,
        resolution=(1 / 500, 2000),
        metadata=units,
    )
    assert read_medium(tmp_path / "a.tif").cell_size == pytest.approx((500, 500, 500))


def test_a_scan_compressed_as_a_fax(tmp_path):
    Image.fromarray(BLOCK[0] % 3 == 0).save(tmp_path / "a.tif", compression="group4")
    assert np.array_equal(
        read_medium(tmp_path / "a.tif", phases="1,2").values, 1 + (BLOCK[0] % 3 == 0)
    )


@pytest.mark.parametrize(
    ("planes", "stray", "side"),
    [("bmp", "a_spr.bmp", 7), ("bmp", "map.png", 3), ("png", "a7.bmp", 7), ("tif", "0 map.tif", 3)],
)
@pytest.mark.parametrize("mode", ["L", "RGB"])
def test_a_folder_with_a_preview(planes, stray, side, mode, tmp_path):
    pixels = np.uint8(np.concatenate([BLOCK, BLOCK + 100]))
    for number, plane in enumerate(pixels, 8):
        Image.fromarray(plane).convert(mode).save(tmp_path / f"a{number}.{planes}")
    Image.fromarray(pixels[0, :, :side]).save(tmp_path / stray)
    assert np.array_equal(read_medium(tmp_path, phases="0..256=0..256").values, pixels)


@pytest.mark.parametrize(
    ("head", "name"),
    [
        (b"DSRB\4\0\0\0", "Surfer"),
        (b"!" + b"-" * 2000 + b"\r\n@k HEADER, GRID, 5", "ZMAP"),
        (b"ENVI\n", "ENVI"),
    ],
    ids=range(3),
)
def test_a_format_that_is_only_named(head, name, read_cells):
    with pytest.raises(InputError, match=f"{name}.*gdal_translate"):
        read_cells(head + b"\n1 2\n3 4\n")


@pytest.mark.parametrize(
    ("reading", "value"), [({"floor": 0.5}, 0.5), ({"phases": "0=7,1..9=1..9"}, 7)]
)
def test_a_null_of_zero_takes_the_value_that_is_given_it(reading, value, read_cells, caplog):
    grid = "ncols 2\nnrows 2\ncellsize 1\nNODATA_value 0\n1 0\n3 4\n"
    assert read_cells(grid, **reading) == [[1, value], [3, 4]]
    assert "0 marks a missing value" in caplog.text
    with pytest.raises(InputError, match="missing"):
        read_cells(grid.replace("value 0", "value 3"), **reading)
