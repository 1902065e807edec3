"""A grid past the limit of cells gives, a box at a time, what the same cells give by themselves."""

import pickle
import tracemalloc

import numpy as np
import pytest
import tifffile
from PIL import Image

from patchsweep import InputError, Problem, read_medium, upscale
from patchsweep.inputs import text
from patchsweep.inputs.formats.image import planes

z, y, x = np.ogrid[:9, :1400, :1500]
LEVELS = ((x // 3 + y // 5 + 2 * z) % 3 * 85).astype(np.uint8)
PHASES, KAPPA = "0=0,85=1,170=2.5", np.zeros(256)
KAPPA[[85, 170]] = 1, 2.5


def folder_of(suffix):
    def write(path):
        path.mkdir()
        for number, plane in enumerate(LEVELS, 8):
            Image.fromarray(plane).save(path / f"slice{number}.{suffix}", compress_level=1)

    return write


def page_by_page(path):
    with tifffile.TiffWriter(path) as file:
        for plane in LEVELS:
            file.write(plane)


def npy_of(values):
    def write(path):
        with path.open("wb") as file:
            np.save(file, values())

    return write


GREYS = np.tile(np.arange(256, dtype=np.uint16) * 257, (3, 1))
WRITERS = {
    "npy": npy_of(lambda: LEVELS),
    "fortran": npy_of(lambda: np.asfortranarray(LEVELS.astype(">u2"))),
    "raw": LEVELS.tofile,
    "tiff": lambda path: tifffile.imwrite(path, LEVELS),
    "big-endian": lambda path: tifffile.imwrite(path, LEVELS.astype(np.uint16), byteorder=">"),
    "one page": lambda path: tifffile.imwrite(path, LEVELS, imagej=True, truncate=True),
    "tiled": lambda path: tifffile.imwrite(path, LEVELS, compression="zlib", tile=(256, 256)),
    "palette": lambda path: tifffile.imwrite(path, LEVELS, colormap=GREYS[:, ::-1]),
    "rgb": lambda path: tifffile.imwrite(path, np.stack([LEVELS] * 3, -1), photometric="rgb"),
    "pages": page_by_page,
    "pngs": folder_of("png"),
    "tiffs": folder_of("tif"),
}


@pytest.fixture(autouse=True)
def every_file_is_too_large_to_load(monkeypatch):
    monkeypatch.setattr(text, "MAX_BYTES", 2**23)


@pytest.mark.parametrize("kind", WRITERS)
def test_any_box_of_any_format(kind, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    WRITERS[kind](tmp_path / "scan")
    reading = {"shape": "1500,1400,9", "dtype": "uint8"} if kind == "raw" else {}
    medium = read_medium("scan", phases=PHASES, **reading)
    cropped = read_medium("scan", phases=PHASES, crop="2..,3..,..", **reading)
    small = read_medium("scan", phases=PHASES, crop="701..720,9..30,2..7", **reading)
    assert np.array_equal(small.values, KAPPA[LEVELS[1:7, 8:30, 700:720]])

    monkeypatch.chdir(tmp_path.parent)
    sent = pickle.dumps(cropped)
    assert medium.shape == (1500, 1400, 9) and len(sent) < 10_000
    assert cropped.identity != medium.identity
    for ours, levels in (medium, LEVELS), (pickle.loads(sent), LEVELS[:, 2:, 1:]):
        for corner in (0, 0, 0), (40, 700, 0), (1400, 20, 0), (5, 1390, 4):
            box = tuple(slice(first, first + 2) for first in corner[::-1])
            assert np.array_equal(ours.part(corner, (2, 2, 2)).values, KAPPA[levels[box]])
    thinned = medium.cells_in([slice(0, None, 7), slice(3, None, 9), slice(1, None, 4)])
    assert np.array_equal(thinned, KAPPA[LEVELS[1::4, 3::9, ::7]])
    plane = read_medium(medium, slice="y=11")
    assert np.array_equal(plane.values, KAPPA[LEVELS[:, 10]])


def test_a_row_of_blocks_decodes_its_planes_once(tmp_path, monkeypatch):
    WRITERS["tiled"](tmp_path / "scan.tif")
    medium, decoded = read_medium(tmp_path / "scan.tif", phases=PHASES), []
    decode = planes.Planes._decoded
    monkeypatch.setattr(
        planes.Planes, "_decoded", lambda *given: decoded.append(1) or decode(*given)
    )
    for corner in np.ndindex(4, 4):
        medium.part((300 * corner[1], 300 * corner[0], 5), (300, 300, 4))
    assert len(decoded) == 1


def test_a_file_of_2048_cubed_is_read_only_under_its_patches(tmp_path):
    """The file is sparse, so it takes no room. Its zeros are the pores."""
    np.lib.format.open_memmap(tmp_path / "scan.npy", "w+", np.uint8, (2048,) * 3)
    tracemalloc.start()
    medium = read_medium(tmp_path / "scan.npy", phases="0=3,1=0")
    found = upscale(medium, 2, width=6, jobs=1)
    solution = Problem(medium, value={"zmin": 1, "zmax": 0}).solve(blocks=2, width=6, jobs=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found.effective == pytest.approx([3] * 3) and found.share < 1e-6 and peak < 10**8
    assert solution.inflow["zmin"] == pytest.approx(3 * 2048)


def test_the_cache_follows_the_file_and_its_phases(tmp_path):
    def along_z(phases):
        medium = read_medium(tmp_path / "scan.npy", phases=phases)
        return upscale(medium, (2, 2, 1), width=6, jobs=1).effective[2]

    for level, expected in (1, 5), (0, 2):
        np.save(tmp_path / "scan.npy", np.full(LEVELS.shape, level, np.uint8))
        assert [along_z("0=2,1=5"), along_z("0=4,1=10")] == pytest.approx([expected, 2 * expected])


def test_an_array_is_kept_in_its_own_type_and_later_changes_do_not_reach_it():
    levels = LEVELS.copy()
    medium = read_medium(levels, phases="0,1,2.5")
    levels[:] = 0
    assert np.array_equal(medium.part((3, 4, 5), (9, 9, 2)).values, KAPPA[LEVELS[5:7, 4:13, 3:12]])
    assert medium.identity != read_medium(levels, phases="0=0").identity


def test_each_box_is_checked_and_converted_by_itself(tmp_path):
    logs = np.zeros(LEVELS.shape, np.float16)
    logs[4:6, 100:104, 200:204], logs[8, 0, 1] = np.nan, -2
    np.save(tmp_path / "logs.npy", logs)
    medium = read_medium(tmp_path / "logs.npy", log_base=10, fill=7, floor=0.5)
    assert medium.part((199, 100, 4), (2, 1, 1)).values.tolist() == [[[1, 7]]]
    assert medium.part((200, 100, 4), (2, 1, 1)).values.tolist() == [[[7, 7]]]
    assert medium.part((0, 0, 8), (2, 1, 1)).values.tolist() == [[[1, 0.5]]]
    with pytest.raises(InputError, match="the cell at x = 201, y = 101, z = 5 is missing"):
        read_medium(tmp_path / "logs.npy", log_base=10).part((190, 90, 0), (20, 20, 9))
    logs[4, 350, 375] = -3
    np.save(tmp_path / "logs.npy", logs)
    with pytest.raises(InputError, match="x = 376, y = 351, z = 5: '-3' is negative"):
        upscale(tmp_path / "logs.npy", (2, 2, 1), width=5, jobs=1)


def test_levels_without_phases_are_refused_on_opening_with_their_shares(tmp_path):
    WRITERS["tiff"](tmp_path / "scan.tif")
    with pytest.raises(InputError, match=r"a sample of .* 0 is 33 %, 85 is 33 % and 170 is 33 %"):
        read_medium(tmp_path / "scan.tif")


@pytest.mark.parametrize("kind", ["tiff", "tiled"])
def test_a_stack_that_is_cut_short_is_refused(kind, tmp_path):
    WRITERS[kind](path := tmp_path / "scan.tif")
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    with pytest.raises(InputError, match=r"cut short|not a readable"):
        read_medium(path, phases=PHASES)


def test_a_slice_of_another_size_is_refused(tmp_path):
    WRITERS["tiffs"](tmp_path / "scan")
    Image.fromarray(LEVELS[0, :9]).save(tmp_path / "scan/slice12.tif")
    with pytest.raises(InputError, match=r"slice12.tif is 1,500 by 9 pixels, unlike slice8.tif"):
        read_medium(tmp_path / "scan", phases=PHASES)
