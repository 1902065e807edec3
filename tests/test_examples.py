"""Runs the gallery, and holds each example to what it should print and draw."""

import os
import re
import runpy
import shutil

import nbformat
import pytest
from nbclient import NotebookClient

from tests.sweeps import ROOT

EXAMPLES = ROOT / "examples"
#: The most error that each model may have, against its own lattice.
MODELS = {"forced_line": 2e-4, "forced_plane": 0.01, "burgers": 1e-5, "two_fields": 0.003}
OTHERS = "paper_figure", "reservoir", "scan", "huge_lattice"


@pytest.fixture
def printed(tmp_path, monkeypatch, capsys, caplog):
    def run(name):
        monkeypatch.chdir(tmp_path)
        runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
        assert (tmp_path / f"{name}.png").stat().st_size > 10_000
        assert not caplog.text
        return capsys.readouterr().out

    return run


def numbers(text):
    return [float(x) for x in re.findall(r"-?\d+\.\d+(?:e-\d+)?", text)]


def test_the_page_shows_every_example_with_its_picture():
    page = (EXAMPLES / "README.md").read_text("utf-8")
    files = [*EXAMPLES.glob("*.py"), *EXAMPLES.glob("*.ipynb")]
    assert {path.stem for path in files} == {*MODELS, *OTHERS, "model_sweep"}
    for path in files:
        assert f"({path.name})" in page and f"({path.stem}.png)" in page


@pytest.mark.parametrize("name", MODELS)
def test_a_models_patches_agree_with_its_lattice(printed, name):
    assert float(re.search(r"error is (\S+)", printed(name))[1]) < MODELS[name]


def test_the_papers_figure(printed):
    assert "[1, 1, 2, 3, 3, 3, 4, 4, 5]" in printed("paper_figure")


def test_the_reservoirs_inflows_feed_its_well(printed):
    left, right, _ = numbers(printed("reservoir"))
    assert left + right == pytest.approx(0.8, abs=1e-3)


def test_the_scan_is_near_the_usual_law_for_pores(printed):
    porosity, *factors = numbers(printed("scan"))
    assert porosity == 0.6 and factors == pytest.approx([1 / porosity] * 3, rel=0.5)


def test_the_huge_lattice(printed):
    estimate, centre, share = numbers(printed("huge_lattice"))
    assert estimate < 0.1 and centre == 0.0577 and share < 1e-6


def test_the_notebook_finds_the_patch_that_suits_the_period(tmp_path):
    shutil.copy(EXAMPLES / "forced_line.py", tmp_path)
    notebook = nbformat.read(EXAMPLES / "model_sweep.ipynb", 4)
    environment = os.environ | {"IPYTHONDIR": str(tmp_path)}
    NotebookClient(notebook, timeout=300).execute(cwd=str(tmp_path), env=environment)
    _, figure, cheapest = (cell.outputs[-1] for cell in notebook.cells if "outputs" in cell)
    assert "image/png" in figure["data"] and (tmp_path / "model_sweep.png").exists()
    assert cheapest["text"].split()[5:8] == ["6", "0", "17"]
