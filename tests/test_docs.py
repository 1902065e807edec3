"""Runs the manual's examples. A `shell` block is set-up, or needs a cluster, and is not run."""

import doctest
import os
import re
import runpy
import shlex
import shutil
import subprocess

import pytest

import patchsweep as package
from tests.sweeps import ROOT, write_script

PAGES = [ROOT / "README.md", ROOT / "examples/README.md", *sorted((ROOT / "docs").glob("*.md"))]
STAND_INS = {"sbatch": "echo 1", "scontrol": "echo MaxArraySize = 1001"}


def examples(language):
    block = re.compile(rf"^```{language}\n(.*?)^```", re.M | re.S)
    return [
        pytest.param("".join(blocks), id=page.name)
        for page in PAGES
        if (blocks := block.findall(page.read_text("utf-8")))
    ]


@pytest.fixture
def folder(tmp_path):
    for name in "sweeps", "examples":
        shutil.copytree(ROOT / name, tmp_path / name)
    return tmp_path


@pytest.mark.parametrize("session", examples("console"))
def test_commands_print_what_is_shown(session, folder, patchsweep, monkeypatch):
    """A command follows a $. Any lines below it are its output, in which ... stands for more."""
    (folder / "bin").mkdir()
    for name, body in STAND_INS.items():
        write_script(folder / "bin" / name, body)
    monkeypatch.setenv("PATH", str(folder / "bin"), prepend=os.pathsep)
    for example in f"\n{session}".split("\n$ ")[1:]:
        command, _, shown = example.partition("\n")
        program, *arguments = shlex.split(command, comments=True)
        if program == "patchsweep":
            printed = patchsweep(*arguments).stdout
        else:
            printed = subprocess.check_output(command, shell=True, text=True)
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert not shown or doctest.OutputChecker().check_output(shown, printed, flags), printed


@pytest.mark.parametrize("text", examples("toml"))
def test_sweep_files(text, folder, patchsweep):
    (folder / "example.toml").write_text(text)
    assert "Missing:" in patchsweep("status", "example.toml").stdout


@pytest.mark.parametrize("text", examples("pycon"))
def test_python(text, folder, monkeypatch):
    monkeypatch.chdir(folder)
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


def test_the_reference_is_that_of_the_docstrings():
    page = runpy.run_path(str(ROOT / "docs/reference.py"))["page"]()
    assert (ROOT / "docs/reference.md").read_text("utf-8") == page, "run `make docs`"
    assert all(f"`{name}" in page for name in package.__all__)


def test_the_manual_stays_short():
    assert sum(len(page.read_text("utf-8").split()) for page in PAGES) <= 18_000
