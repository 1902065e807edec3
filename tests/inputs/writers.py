"""Files as their own libraries write them, held in memory."""

import io

import numpy as np
import openpyxl
import scipy.io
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
