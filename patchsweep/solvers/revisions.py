"""Ties cached answers to the source code that gave them.

A revision stands for a solver's answers. Code that is not the code pinned here gets a revision of
its own, so an edited solver never serves old answers. After an edit, pin the new fingerprint that
tests/solvers/test_revisions.py prints, and raise the revision only if an answer changed: users
then keep their caches through every release that corrects nothing.
"""

from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple


class Pin(NamedTuple):
    revision: int
    fingerprint: str
    sources: tuple[str, ...]


# Each solver's answers are also shaped by the study that writes them down.
_EXACT = ("../studies/periodic.py",)
_PLACED = ("../studies/samples.py", "placed/sample.py")
_PLANE = ("banded", "dissection", "network", "patch", "tensor", "units", "window", "couplings/*")

PINS = {
    "linearised": Pin(1, "f3789d6adf83", (*_EXACT, "linearised/*.py")),
    "symbolic": Pin(1, "8f92d6ff5fb7", (*_EXACT, "symbolic/eta.py", "symbolic/cyclic.py")),
    "material": Pin(1, "5586545a8808", (*_EXACT, "material.py")),
    "line": Pin(1, "2ffcf00e93c6", (*_PLACED, "placed/line.py", "placed/closed_forms.py")),
    "field": Pin(
        1, "8efe040ac518", (*_PLACED, "placed/field.py", *map("plane/{}.py".format, _PLANE))
    ),
    # Not a solver: a folder of results that has this revision need not be written again.
    "tables": Pin(1, "e9a6a35efa24", ("../report/sweep/tables/*.py", "../report/spreadsheet.py")),
}


def fingerprint(name: str) -> str:
    here, digest = Path(__file__).parent, sha256()
    for pattern in ("../model/**/*.py", *PINS[name].sources):
        for path in sorted(here.glob(pattern)):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


@cache
def revision(name: str) -> str:
    found = fingerprint(name)
    return str(PINS[name].revision) if found == PINS[name].fingerprint else f"edited-{found}"
