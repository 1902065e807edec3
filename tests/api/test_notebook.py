"""What a real notebook shows, in a fresh kernel that has not imported pyplot."""

import os

import nbformat
import pytest
from nbclient import NotebookClient

CELLS = {
    "set up": "import time, numpy as np, patchsweep as ps\nsweep = ps.run_sweep(K='2..3', n=3)",
    "a figure": "ps.plot_results(sweep)['error_map']",
    "all figures": "ps.plot_results(sweep)",
    "a solution": "ps.Problem([1, 3], value={'xmin': 1, 'xmax': 0}).solve().plot()",
    "advice": """
rock = np.random.default_rng(0).lognormal(0, 0.3, 480)
advice = ps.recommend_patch(6, sample=rock, top=1)
advice""",
    "its spectrum": "ps.plot_results(ps.solve_spectrum(sample=rock, **advice.attrs['trial']))",
    "its run": "ps.plot_results(ps.run_simulation(sample=rock, **advice.attrs['trial']))",
    "long work": """
ps.progress._QUIET_SECONDS = 0
slow = ps.Medium.from_function(lambda x: time.sleep(0.03) or 1 + 0 * x, 10**9)
ps.Problem(slow, value={'all': 'x'}).solve(blocks=8, width=5, jobs=1);""",
}


@pytest.fixture(scope="module")
def shown(tmp_path_factory):
    folder = str(tmp_path_factory.mktemp("notebook"))
    cells = list(map(nbformat.v4.new_code_cell, CELLS.values()))
    notebook = nbformat.v4.new_notebook(cells=cells)
    NotebookClient(notebook, timeout=300).execute(
        cwd=folder, env=os.environ | {"PATCHSWEEP_CACHE": folder, "IPYTHONDIR": folder}
    )
    return {name: cell.outputs for name, cell in zip(CELLS, notebook.cells, strict=True)}


@pytest.mark.parametrize(
    ("cell", "count"),
    [("a figure", 1), ("all figures", 3), ("a solution", 1), ("its spectrum", 1), ("its run", 1)],
)
def test_figures_are_pictures(shown, cell, count):
    assert sum("image/png" in output.get("data", ()) for output in shown[cell]) == count


@pytest.mark.parametrize("form", ["text/html", "text/plain"])
def test_advice_shows_its_verdict_and_the_advised_row(shown, form):
    text = shown["advice"][-1]["data"][form]
    verdict, _, rest = text.partition("The advised row")
    assert "For a sample of 480 values" in verdict
    assert "solution_error" in rest and "True" in rest


def test_long_work_shows_progress(shown):
    streams = [output["text"] for output in shown["long work"] if output.get("name") == "stderr"]
    assert "Solving" in "".join(streams)
