"""Where --plot puts the figure: in a file that it names, or as PNG and PDF in a folder."""

import os
from pathlib import Path

from patchsweep.advice.ranking import Advice
from patchsweep.errors import InputError, option
from patchsweep.progress import progress
from patchsweep.report.folder import OutputFolder, figure_marks

_STEM = "error_against_cost"
_NOT_DRAWN = (".svg", ".eps", ".ps", ".jpg", ".jpeg", ".tif", ".tiff", ".gif", ".bmp", ".webp")


class Plot:
    """The place for the figure. One that cannot take it is refused when this is made."""

    def __init__(self, path: Path) -> None:
        suffix = "" if os.path.isdir(path) else path.suffix.lower()  # noqa: PTH112 (never raises)
        if suffix in _NOT_DRAWN:
            raise InputError(
                f"{option('plot')}: cannot draw {suffix}; end the name in .png or .pdf"
            )
        marks = figure_marks(_STEM)
        #: The name that each of the two files is kept under, if it is kept.
        self._names = {name: name for name in marks}
        if _STEM + suffix in marks:
            self._names, path = {_STEM + suffix: path.name}, path.parent
        kept = {name: marks[drawn] for drawn, name in self._names.items()}
        self._folder = OutputFolder(path, kept, option("plot"))
        self._folder.check(kept)

    def __str__(self) -> str:
        return " and ".join(str(self._folder.path / name) for name in self._names.values())

    def draw(self, advice: Advice) -> None:
        from patchsweep.report.advice.figure import draw_advice

        with self._folder.replacing() as stage, progress("Drawing"):
            paths = {drawn: stage(name) for drawn, name in self._names.items()}
            draw_advice(advice, lambda name: paths.get(name, Path(os.devnull)), _STEM)
