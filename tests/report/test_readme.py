import re
import shlex

import numpy as np
import pytest

from tests.sweeps import ROOT, tables

SMALL = "-n 2..3 --no-plots"
PATCHES = "-n 2 --patches 5 --spacing 8 --no-plots"


def command_in(readme):
    return shlex.split(re.search(r"^    patchsweep (.*)", readme.read_text(), re.M)[1])


@pytest.mark.parametrize(
    "command",
    [
        f"run -K 2..3 --kappa 1,2/3 --velocity -0.5,0 --coupling buffer,edge {SMALL}",
        "run -K 2..3 -n 2..3 --decimal-comma",
        f"run --sample field --coupling conservative --patches 4 --placements 2 {SMALL}",
        f"spectrum --kappa 1,2 -b 0 --velocity 1/3 {PATCHES}",
        f"spectrum --kappa 1,2 -b 0 --wave --gamma 0.123456789 {PATCHES}",
        f"spectrum --kappa 1,2,3,4 --shape 2,2 -b 0 {PATCHES}",
        f"simulate --sample field --time 1 --frames 1 {PATCHES}",
    ],
)
def test_it_explains_every_file_and_column_and_its_command_gives_them_again(
    patchsweep, tmp_path, command
):
    with (tmp_path / "field").open("wb") as file:
        np.save(file, np.random.default_rng(0).uniform(1, 2, (40, 40)))
    patchsweep(*command.split(), "--out", "out")
    readme = tmp_path / "out/README.md"
    rows = re.findall(r"^\| (`.*?`) \|", readme.read_text(), re.M)
    explained = {name for row in rows for name in re.findall("`(.*?)`", row)}
    present = set()
    for path in set(readme.parent.glob("[!.]*")) - {readme}:
        present.add(path.stem if path.suffix in (".png", ".pdf") else path.name)
        if path.suffix == ".csv":
            present |= set(re.split("[,;]", path.read_text().partition("\n")[0]))
    assert present <= explained <= present | {"patch_z", "z"}
    patchsweep(*command_in(readme), "--out", "again", "--no-plots")
    assert tables(tmp_path / "again") == tables(tmp_path / "out")


def test_it_follows_the_sweep_but_never_replaces_the_users(patchsweep, tmp_path):
    run, readme = ("run", *SMALL.split(), "--out", "out"), tmp_path / "out/README.md"
    patchsweep(*run, "-K", 2)
    readme.unlink()
    for K in "2", "3":
        patchsweep(*run, "-K", K)
        assert command_in(readme)[:3] == ["run", "-K", K]
    for own in readme.read_bytes().replace(b"## Files", b"## My files"), b"My notes", b"":
        readme.write_bytes(own)
        patchsweep(*run, "-K", 4)
        assert readme.read_bytes() == own


def test_the_manual_has_the_same_page():
    """`make docs` copies it."""
    source, page = ROOT / "patchsweep/report/columns.md", ROOT / "docs/columns.md"
    assert page.read_text("utf-8") == source.read_text("utf-8")
