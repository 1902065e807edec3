"""Simulations, spectra and problems are loaded and drawn as a sweep is."""

import numpy as np
import pandas as pd
import pytest

from patchsweep import InputError, load_results, plot_results, run_simulation, solve_spectrum

RANDOM = np.random.default_rng(0)
PERIOD = {"kappa": "1,7,0.3", "n": 5, "b": 2, "patches": 8, "spacing": 30}
JOBS = {
    "simulate": (run_simulation, "simulation", {"time": 500}),
    "spectrum": (solve_spectrum, "spectrum", {}),
}


def flags(keywords):
    return [x for k, v in keywords.items() for x in (f"-{k}" if len(k) == 1 else f"--{k}", v)]


@pytest.mark.parametrize("commas", [[], ["--decimal-comma"]])
@pytest.mark.parametrize("command", JOBS)
def test_a_folder_gives_the_table_of_python(patchsweep, tmp_path, command, commas):
    job, stem, more = JOBS[command]
    patchsweep(command, *flags(PERIOD | more), *commas, "--no-plots", "--out", tmp_path / "out")
    [(name, loaded)] = load_results(tmp_path / "out").items()
    assert name == stem and loaded.attrs == job(**PERIOD, **more).attrs
    pd.testing.assert_frame_equal(loaded, job(**PERIOD, **more), check_dtype=False, rtol=1e-13)
    assert list(plot_results(tmp_path / "out")) == list(plot_results({name: loaded})) == [stem]


def test_the_figures_show_the_tables_numbers():
    run, modes = run_simulation(**PERIOD, time=500), solve_spectrum(**PERIOD)
    figures = plot_results({"mine": run, "theirs": modes})
    solution, error = figures["simulation"].axes
    assert solution.lines[-1].get_ydata().tolist() == run["U_patch"][-8:].tolist()
    assert error.lines[0].get_ydata().max() == pytest.approx(run.attrs["error"])
    assert figures["spectrum"].axes[1].lines[0].get_ydata().tolist() == [*modes.relative_error[1:]]


@pytest.mark.parametrize("no_lattice", [False, True])
@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_any_sample_is_drawn(dimensions, no_lattice):
    scheme = {"sample": RANDOM.uniform(1, 2, (15,) * dimensions), "coupling": "conservative"}
    scheme |= {"width": 4, "patches": 3, "spacing": 5, "cutoff": 1, "no_lattice": no_lattice}
    figures = plot_results({"a": run_simulation(**scheme, time=9), "b": solve_spectrum(**scheme)})
    titles = [axes.get_title() for figure in figures.values() for axes in figure.axes]
    assert sum(title.startswith("Error") for title in titles) == (0 if no_lattice else 2)


def test_a_problems_tables_are_loaded(patchsweep, tmp_path):
    walls = "--value", "xmin=1", "--value", "xmax=0"
    patchsweep("solve", "--kappa", "1,3", *walls, "--no-plots", "--out", tmp_path / "out")
    tables = load_results(tmp_path / "out")
    assert tables["solution"]["u"].tolist() == pytest.approx([0.625, 0.125])
    assert tables["inflows"]["xmin"].tolist() == pytest.approx([0.75])
    with pytest.raises(InputError, match=r"Solution\.plot"):
        plot_results(tmp_path / "out")


def test_other_tables_are_refused():
    modes = solve_spectrum(**PERIOD)
    for wrong in modes[:0], {"a": modes, "b": modes}, pd.DataFrame({"x": [1]}), 3:
        with pytest.raises(InputError, match="results: give"):
            plot_results(wrong)


def test_the_folders_readme_holds_the_verdict(patchsweep, tmp_path):
    patchsweep("simulate", *flags(PERIOD), "--time", 500, "--no-plots", "--out", tmp_path / "out")
    readme = (tmp_path / "out/README.md").read_text()
    assert "Accurate: the solution is off by" in readme and "d_k" not in readme
