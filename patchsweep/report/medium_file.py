"""A medium as a file that --sample reads."""

import filecmp
import os
from math import prod
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from patchsweep.errors import InputError, option
from patchsweep.progress import progress
from patchsweep.report.folder import OutputFolder

#: For each kind of text file, the header of a line's one column, and the delimiter of a matrix.
_TEXT = {".csv": ("kappa", ","), ".txt": ("# kappa", " ")}
_TIFF = ".tif", ".tiff"
#: So that the text stays within the size that can be read back.
MAX_TEXT_VALUES = 2_500_000


class MediumFile:
    """The file for a medium. A path that cannot take this shape is refused at once."""

    def __init__(self, path: Path, shape: tuple[int, ...]) -> None:
        self._path, self._suffix, count = path, path.suffix.lower(), prod(shape)
        if os.path.isdir(path):  # noqa: PTH112 (pathlib's raises on a name that is too long)
            raise InputError(
                f"{option('out')}: {path} is a folder; name a file, such as medium.npy"
            )
        if self._suffix not in (".npy", *_TIFF, *_TEXT):
            raise InputError(
                f"{option('out')}: {path} has no known ending; end it in .npy, .tif, .csv or .txt"
            )
        if self._suffix in _TIFF and len(shape) == 1:
            raise InputError(f"{option('out')}: a line is no image; end the name in .npy or .csv")
        if self._suffix in _TEXT and count > MAX_TEXT_VALUES:
            raise InputError(
                f"{option('out')}: {count:,} values are past the limit of {MAX_TEXT_VALUES:,} for "
                "text; end the name in .npy"
            )
        self._folder = OutputFolder(path.parent, {path.name: b""})
        self._folder.check([])

    def write(self, medium: NDArray[np.float64], force: bool) -> None:
        """Write the file. Nothing in it shows its author, so only `force` replaces another."""
        path = self._path
        with self._folder.replacing(keep=[path.name]) as stage:
            staged = stage(path.name)
            if self._suffix in _TEXT:
                _write_text(staged, medium, *_TEXT[self._suffix])
            elif self._suffix in _TIFF:
                _write_tiff(staged, medium)
            else:
                with staged.open("wb") as file:
                    np.save(file, medium)
            if not force and path.exists() and not filecmp.cmp(staged, path, shallow=False):
                raise InputError(
                    f"{option('out')}: {path} exists and holds something else; choose another "
                    f"name, or replace it with {option('force')}"
                )


def _write_tiff(path: Path, medium: NDArray[np.float64]) -> None:
    """Write a page for each plane. Whole numbers up to 255 are grey levels, as a scan has them."""
    from tifffile import imwrite

    levels = medium.clip(max=255).astype(np.uint8)
    imwrite(path, levels if np.array_equal(levels, medium) else medium, photometric="minisblack")


def _write_text(path: Path, medium: NDArray[np.float64], header: str, delimiter: str) -> None:
    is_line = medium.ndim == 1
    rows = (
        np.array_split(medium, -(-len(medium) // 10_000))
        if is_line
        else medium.reshape(-1, medium.shape[-1])
    )
    with (
        path.open("w", encoding="ascii", newline="") as file,
        progress("Writing", medium.size, "values") as advance,
    ):
        file.write(
            f"{header}\n" if is_line else f"# {' by '.join(map(str, medium.shape[::-1]))} cells\n"
        )
        for row in rows:
            file.write(("\n" if is_line else delimiter).join(map(repr, row.tolist())) + "\n")
            advance(len(row))
