"""Runs the manual's examples. A `shell` block is set-up, or needs a cluster, and is not run."""

import doctest
import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.sweeps import ROOT, write_script

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
STAND_INS = {
    "patchsweep": f'exec "{sys.executable}" -m patchsweep "$@"',
    "sbatch": "echo 1",
    "scontrol": "echo MaxArraySize = 1001",
}


def examples(language):
    block = re.compile(rf"^```{language}\n(.*?)^```", re.M | re.S)
    return [
        pytest.param("".join(blocks), id=page.name)
        for page in PAGES
        if (blocks := block.findall(page.read_text("utf-8")))
    ]


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(ROOT / "sweeps", tmp_path / "sweeps")
    return tmp_path


@pytest.mark.parametrize("script", examples("sh"))
def test_commands(script, folder):
    (folder / "bin").mkdir()
    for name, body in STAND_INS.items():
        write_script(folder / "bin" / name, body)
    environment = os.environ | {"PATH": f"{folder / 'bin'}{os.pathsep}{os.environ['PATH']}"}
    finished = subprocess.run(
        ["sh", "-ec", script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert finished.returncode == 0, finished.stderr


@pytest.mark.parametrize("text", examples("toml"))
def test_sweep_files(text, folder, patchsweep):
    (folder / "example.toml").write_text(text)
    assert "Missing:" in patchsweep("status", "example.toml").stdout


@pytest.mark.parametrize("text", examples("pycon"))
def test_python(text):
    test = doctest.DocTestParser().get_doctest(text, {}, "manual", None, 0)
    assert doctest.DocTestRunner().run(test).failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
