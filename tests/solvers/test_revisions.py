import os
import shutil
from pathlib import Path

import pytest

import patchsweep as package
from patchsweep.solvers.revisions import PINS, fingerprint


@pytest.mark.parametrize("name", PINS)
def test_solver_source_is_pinned(name):
    assert PINS[name].fingerprint == fingerprint(name), (
        f"pin {fingerprint(name)} for {name}, and raise its revision if any answer changed"
    )


@pytest.mark.parametrize(
    ("edited", "outcome"),
    [
        ("solvers/linearised/kernel.py", "5 solved, 0 cached"),
        ("model/couplings/buffer.py", "5 solved, 0 cached"),
        ("report/terminal.py", "0 solved, 5 cached"),
    ],
)
def test_only_an_edit_to_the_solver_empties_the_cache(patchsweep, tmp_path, edited, outcome):
    sweep = ("run", "-K", 3, "-n", 5, "--no-plots")
    patchsweep(*sweep)
    copy = shutil.copytree(Path(package.__file__).parent, tmp_path / "edited" / "patchsweep")
    with (copy / edited).open("a") as source:
        source.write("# changed\n")
    assert outcome in patchsweep(*sweep, env=os.environ | {"PYTHONPATH": str(copy.parent)}).stdout
