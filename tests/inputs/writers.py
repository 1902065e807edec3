"""Files as their own libraries write them, held in memory."""

import io

import h5py
import numpy as np
import openpyxl
import scipy.io
import tifffile
from PIL import Image


def written_by(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def npy(array):
    return written_by(lambda file: np.save(file, array))


def npz(**arrays):
    return written_by(lambda file: np.savez_compressed(file, **arrays))


def mat(variables, **options):
    return written_by(lambda file: scipy.io.savemat(file, variables, **options))


def image(pixels, kind="PNG", **options):
    picture = pixels if isinstance(pixels, Image.Image) else Image.fromarray(pixels)
    return written_by(lambda file: picture.save(file, kind, **options))


def tiff(*series, imagej=False, ome=False, byteorder=None, **options):
    def write(file):
        with tifffile.TiffWriter(file, imagej=imagej, ome=ome, byteorder=byteorder) as writer:
            for pixels in series or [None]:
                writer.write(pixels, **{"photometric": "minisblack"} | options)

    return written_by(write)


def hdf5(datasets, userblock_size=0, **attributes):
    def write(file):
        with h5py.File(file, "w", userblock_size=userblock_size) as opened:
            for name, values in datasets.items():
                opened.create_dataset(name, data=values).attrs.update(attributes)

    return written_by(write)


def mat_73(**variables):
    """MATLAB stores its arrays transposed, behind a header of 512 bytes."""
    stored = {name: np.atleast_2d(values).T for name, values in variables.items()}
    return b"MATLAB 7.3".ljust(512) + hdf5(stored, 512, MATLAB_class=np.bytes_("double"))[512:]


def workbook(hidden=(), **sheets):
    book = openpyxl.Workbook()  # Its first sheet stays empty.
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    return written_by(book.save)


def las(rows, curves=("DEPT.M", "PERM.MD"), version="VERS. 2.0 :\nWRAP. NO :", well=""):
    listed = "".join(f"{curve} : a curve\n" for curve in curves)
    return f"~Version\n{version}\n~Well\nNULL. -999.25 :\n{well}~Curve\n{listed}~ASCII\n{rows}\n"


def wrapped(cells, width, gap=" "):
    return "".join(gap.join(cells[i : i + width]) + "\n" for i in range(0, len(cells), width))
