"""Sweeps over a user's own model."""

import runpy

import numpy as np
import pytest

from patchsweep import InputError, load_results, plot_results, run_sweep
from patchsweep.studies.model_solvers import FRAMES
from tests.models.files import SWEEP, TEXT, write_model
from tests.sweeps import rows, status, tables


@pytest.fixture
def sweep(tmp_path):
    return "--model", write_model(tmp_path), *SWEEP


@pytest.mark.parametrize("time", [None, 0.05])
def test_each_row_is_what_the_model_gives(time, tmp_path):
    model = runpy.run_path(str(path := write_model(tmp_path)))["model"]
    table = run_sweep(model=path, width=[5, 7], b=0, coupling="buffer,edge", patches=5, time=time)[
        "models"
    ]
    assert ",".join(table) == "model,coupling,n,b,width,patches,cutoff,share,time,stable,error"
    assert len(table) == 4

    def solved(system):
        return system.steady_state() if time is None else system.integrate(time * FRAMES)

    lattice = solved(model.on_lattice())
    for row in table.query("stable == 1").itertuples():
        system = model.on_patches(5, width=row.width, b=row.b, coupling=row.coupling)
        assert row.error == pytest.approx(solved(system).error_against(lattice), abs=1e-5)
        assert (row.model, row.share) == ("layers", pytest.approx(5 * row.width / 901))
    assert table.nsmallest(2, "error")[["coupling", "width"]].values.tolist() == [
        ["buffer", 7],
        ["edge", 5],
    ]


def test_the_cache_until_the_file_or_the_time_changes(patchsweep, sweep, tmp_path):
    printed = patchsweep("run", *sweep).stdout
    assert "4 solved" in printed
    assert "what it imports or reads are not seen" in " ".join(printed.split())
    assert "2 solved, 4 cached" in patchsweep("run", *sweep, "--patches", "5,9,17").stdout
    assert status(patchsweep, *sweep[:-1], "--time", 1)["done"] == 0
    write_model(tmp_path, "import os", "import os  # Edited.")
    assert "4 solved, 0 cached" in patchsweep("run", *sweep).stdout


def test_the_lattice_is_solved_once_by_workers_and_shards(patchsweep, sweep, tmp_path):
    def calls_on_the_lattice(*commands):
        (log := tmp_path / "lattice.log").write_text("")
        for command in commands:
            patchsweep(*command)
        return len(log.read_text().split())

    once = calls_on_the_lattice(("run", *sweep, "--no-cache", "--patches", 5, "-n", 3))
    assert calls_on_the_lattice(("run", *sweep, "-j2", "--no-cache", "--out=workers")) == once > 0
    shards = [("run", *sweep, "--shard", f"{k}/2") for k in (0, 1)]
    assert calls_on_the_lattice(*shards, ("collect", *sweep, "--out=shards")) == once
    assert tables(tmp_path / "workers") == tables(tmp_path / "shards")


def test_files_of_one_text_that_read_other_data_are_told_apart(tmp_path):
    errors = []
    for kappa in "1 5 0.5", "1 9 0.5":
        (folder := tmp_path / kappa).mkdir()
        (folder / "kappa").write_text(kappa)
        path = write_model(
            folder, "np.array([1, 5, 0.5])", 'np.loadtxt(Path(__file__).parent / "kappa")'
        )
        errors.append(run_sweep(model=path, n=2, b=0, patches=5)["models"]["error"][0])
    assert errors[0] != errors[1]


def test_no_cache_rewrites_the_table_after_an_unseen_edit(patchsweep, tmp_path):
    path = write_model(tmp_path, "+ np.exp(", "+ t * LATE + np.exp(")
    path.write_text(path.read_text() + 'LATE = float(Path(__file__).with_name("late").read_text())')
    found = []
    for late in "0", "900":
        (tmp_path / "late").write_text(late)
        patchsweep(
            "run", "--model", path, *SWEEP, "-n3", "--patches=5", "--time=0.01", "--no-cache"
        )
        found.append(tables(tmp_path / "results/sweep"))
    assert found[0] != found[1]


def test_a_case_that_blows_up_is_a_row_with_no_error(patchsweep, tmp_path):
    (path := tmp_path / "graded.py").write_text(
        "from tests.models import toolbox\nmodel = toolbox.graded(500)"
    )
    printed = patchsweep("run", "--model", path, *SWEEP, "-n1,5", "--time=2", "-j1").stdout
    table = rows(tmp_path / "results/sweep/models.csv")
    blown = [row for row in table if not row["error"]]
    assert 0 < len(blown) < len(table) == 4
    assert {row["stable"] for row in blown} == {"0"}
    assert "Left out as unstable" in printed


def test_drawing_and_loading_never_run_the_file(patchsweep, sweep, tmp_path):
    patchsweep("run", *sweep, "--out=out", "--decimal-comma")
    sweep[1].write_text("raise SystemError")
    patchsweep("plot", "out")
    assert (tmp_path / "out/models.png").exists()
    [axes] = plot_results(load_results(tmp_path / "out"))["models"].axes
    assert "9 × (n = 3, b = 0)" in [text.get_text() for text in axes.texts]
    assert "`error`" in (tmp_path / "out/README.md").read_text()


def test_a_sweep_file_and_a_model_in_memory(tmp_path):
    (folder := tmp_path / "far").mkdir()
    model = runpy.run_path(str(write_model(folder)))["model"]
    (folder / "s.toml").write_text(
        'n = "3..4"\nb = "ideal"\npatches = 5\ntime = 0.01\n[models]\n"=a" = "layers.py"'
    )
    of_file = run_sweep(folder / "s.toml")["models"]
    assert of_file[["model", "n", "b", "time"]].values.tolist() == [
        ["=a", 3, 0, 0.01],
        ["=a", 4, 1, 0.01],
    ]
    held = run_sweep(
        model=model, n=[3, 4], b="ideal", patches=5, time=0.01, cache=tmp_path / "unused"
    )
    assert np.array_equal(held["models"]["error"], of_file["error"])
    assert not (tmp_path / "unused").exists()


def test_a_file_imports_its_neighbours_and_may_print(patchsweep, sweep, tmp_path):
    (tmp_path / "the_layers.py").write_text("KAPPA = [1, 2, 3]")
    text = TEXT.replace(
        "KAPPA = np.array([1, 5, 0.5])",
        "import the_layers\nprint('é')\nKAPPA = np.array(the_layers.KAPPA)",
    )
    sweep[1].write_text(
        text + "if __name__ == '__main__': raise SystemError", "utf-16", newline="\r\n"
    )
    assert status(patchsweep, *sweep[:-1])["missing"] == 4


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("model =", "other =", "does not define a Model named `model`"),
        ("KAPPA =", "KAPPA = =", "SyntaxError"),
        ("import os", "import sys; sys.exit(3)", "exits as it is loaded"),
        ("KAPPA[", "KAPA[", 'layers.py", line 12, in rate\n    flux = KAPA'),
        ("900**2 +", "900**2 + u.mean() +", "reaches past"),
        ("rate, 900", "rate, 10**7", "past the limit"),
    ],
)
def test_a_bad_file(old, new, words, patchsweep, tmp_path):
    path = write_model(tmp_path, old, new)
    assert words in patchsweep("run", "--model", path, *SWEEP, status=2).stderr


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--coupling conservative -b all", "flux"),
        ("--patches 400", "no case fits"),
        ("--time 0", "not a positive time"),
        ("--ensemble full", "no ensemble"),
        ("--velocity 1", "in its rate"),
        ("--model absent.py", "cannot read"),
    ],
)
def test_bad_options(options, words, refused, sweep):
    assert words in refused("run", *sweep, *options.split())


def test_options_that_need_each_other(refused, sweep):
    assert "--patches 9,17,33" in refused("run", *sweep[:2])
    assert "--model" in refused("run", "--time", 1)
    with pytest.raises(InputError, match="or a Model"):
        run_sweep(model=3, patches=5)


def test_a_lattice_with_no_steady_state(patchsweep, tmp_path):
    path = write_model(tmp_path, ', walls={"all": 0}')
    assert "give --time" in patchsweep("run", "--model", path, *SWEEP, status=1).stderr


def test_an_exception_in_one_case_fails_it_alone(patchsweep, tmp_path):
    path = write_model(tmp_path, "    return", "    assert u.shape != (9, 7), 'mine'\n    return")
    printed = patchsweep("run", "--model", path, *SWEEP, status=1).stdout
    assert "3 solved, 0 cached, 1 failed" in printed
    assert "line 13 of layers.py raised AssertionError: mine" in printed


def test_unseeded_random_numbers_are_noticed(patchsweep, tmp_path):
    path = write_model(tmp_path, "np.array([1, 5, 0.5])", "1 + np.random.default_rng().random(3)")
    assert "seed any random" in patchsweep("run", "--model", path, *SWEEP, status=1).stderr


def test_a_sweep_warns_of_the_period_and_of_cases_that_do_not_fit(patchsweep, tmp_path):
    path = write_model(tmp_path, ", period=3")
    warned = patchsweep("status", "--model", path, *SWEEP[:-1], "--patches=5,150").stderr
    assert "repeat every 3 points" in warned
    assert "leaves out 1 case" in warned
