"""Which of a folder's images are the planes of a volume, and in what order."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from math import isclose
from pathlib import Path
from statistics import median_low

from patchsweep.errors import InputError, joined, log, reason

_ENDINGS = ".png", ".tif", ".tiff", ".bmp"
#: A hyphen is a minus sign only where it cannot be parting a number from a word.
_NUMBER = re.compile(r"(?:(?<![^\W_])-)?\d+(?:\.\d+)?")
#: SkyScan's scanners call their preview _spr.
_PREVIEW = re.compile(r"(?i)_spr\b|preview|thumb|overview")
_MOST_PREVIEWS = 3


def images_in(folder: Path) -> list[Path]:
    """List a folder's images by the numbers in their names. BMP yields to other kinds of plane."""
    try:
        paths = [x for x in folder.iterdir() if x.suffix.lower() in _ENDINGS and x.name[0] != "."]
    except OSError as error:
        raise InputError(f"cannot read {folder}: {reason(error)}; check the path") from None
    if not paths:
        raise InputError(
            f"cannot read {folder}: it is a folder with no PNG, TIFF or BMP; give a file, or save "
            "the slices as one of those"
        )
    others = [path for path in paths if path.suffix.lower() != ".bmp"]
    if len(others) > _MOST_PREVIEWS or 2 * len(others) >= len(paths):
        paths = others
    return sorted(paths, key=lambda path: (_numbers(path), path.name))


def planes_among(paths: list[Path], size_of: Callable[[Path], object]) -> list[Path]:
    """Leave out a preview: an image that is named unlike the rest, and is of another size."""
    [(usual, count)] = Counter(map(_pattern, paths)).most_common(1)
    if 2 * count > len(paths) > count:
        size = size_of(next(path for path in paths if _pattern(path) == usual))
        odd = (path for path in paths if _pattern(path) != usual)
        if strays := [x for x in odd if _PREVIEW.search(x.name) or size_of(x) != size]:
            log.warning(
                f"{paths[0].parent}: leaving out {joined(x.name for x in strays)}, whose name and "
                "size are not those of a plane"
            )
            paths = [path for path in paths if path not in strays]
    _warn_unless_even(paths)
    return paths


def _numbers(path: Path) -> list[float]:
    return list(map(float, _NUMBER.findall(path.stem))) or [0.0]


def _pattern(path: Path) -> str:
    return _NUMBER.sub("0", path.stem.lower())


def _warn_unless_even(paths: list[Path]) -> None:
    steps = [
        next((b - a for a, b in zip(*map(_numbers, pair), strict=False) if a != b), 0)
        for pair in pairwise(paths)
    ]
    usual_step = median_low(steps) if steps else 0
    for (before, after), step in zip(pairwise(paths), steps, strict=True):
        is_even = step and isclose(step, usual_step, rel_tol=0.1)
        if not is_even or _pattern(before) != _pattern(after):
            log.warning(
                f"{before.parent}: {after.name} is read as the plane after {before.name}, though "
                "the numbers in the names do not rise evenly; check for a missing or a stray image"
            )
            break
