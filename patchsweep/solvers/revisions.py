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


PINS = {
    "linearised": Pin(1, "e216f244350a", ("linearised/*.py",)),
    "symbolic": Pin(1, "89719cf2a9db", ("symbolic/eta.py", "symbolic/cyclic.py")),
    "material": Pin(1, "93230ac56f4f", ("material.py",)),
    "line": Pin(
        1, "8793b210abd8", ("placed/line.py", "placed/closed_forms.py", "placed/sample.py")
    ),
    "field": Pin(
        1,
        "bfc741b4fc71",
        (
            "placed/field.py",
            "placed/sample.py",
            "plane/couplings/*.py",
            *(
                f"plane/{name}.py"
                for name in ("dissection", "network", "patch", "tensor", "units", "window")
            ),
        ),
    ),
    "tables": Pin(1, "1c8dbb550c7c", ("../report/sweep/tables/*.py", "../report/spreadsheet.py")),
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
