"""run_sweep's folder, load_results and plot_results."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from patchsweep import InputError, load_results, plot_results, run_sweep
from tests.sweeps import ROOT, tables

FIELD = np.random.default_rng(0).lognormal(0, 1, (9, 12))
MIXED = {
    "K": "2..3",
    "width": "4,5",
    "coupling": "buffer,edge",
    "materials": {"=Grès; 1.5": [1, 7]},
}


def assert_same(ours, expected):
    assert list(ours) == list(expected)
    for name, table in expected.items():
        assert_frame_equal(ours[name], table, check_exact=True)


def test_out_writes_what_the_command_writes(patchsweep, tmp_path):
    log = ROOT / "sweeps/well.las"
    patchsweep(
        "run",
        "--sample",
        log,
        "--column",
        "PERM",
        "--kappa",
        "1,7,0.3",
        "-n",
        "2..3",
        "--out",
        "cli",
    )
    run_sweep(sample=log, column="PERM", kappa="1,7,0.3", n="2..3", out=tmp_path / "python")
    assert tables(tmp_path / "python") == tables(tmp_path / "cli")
    written = [sorted(path.name for path in (tmp_path / x).iterdir()) for x in ("python", "cli")]
    assert written[0] == written[1]
    assert "samples_cost.png" in written[0]


def test_a_list_is_values_unless_it_names_files():
    files = [ROOT / "sweeps/uncorrelated.csv", str(ROOT / "sweeps/nearly-periodic.csv")]
    found = run_sweep(n=2, kappa=["1/3", "2"], sample=files)
    assert found["materials"][["material", "K"]].drop_duplicates().values.tolist() == [["kappa", 2]]
    assert set(found["samples"]["sample"]) == {"uncorrelated", "nearly-periodic"}
    with pytest.raises(InputError, match="'kappa' is taken"):
        run_sweep(n=2, kappa=[1, 2], materials={"kappa": [1, 3]})


@pytest.mark.parametrize("decimal_comma", [False, True])
def test_a_folder_loads_as_the_tables_that_the_sweep_gave(tmp_path, decimal_comma):
    expected = run_sweep(**MIXED, sample=FIELD)
    run_sweep(
        **MIXED, sample=FIELD, out=tmp_path / "out", no_plots=True, decimal_comma=decimal_comma
    )
    (tmp_path / "out/notes.csv").write_text("mine\n1\n")
    assert_same(load_results(tmp_path / "out"), expected)
    assert set(expected["materials"].material) == {"=Grès; 1.5"}


@pytest.mark.parametrize("release", ["format-1", "format-1-samples"])
def test_a_folder_of_an_earlier_release_loads_whole(tmp_path, release):
    stored = shutil.copytree(ROOT / "tests/data" / release, tmp_path / "stored")
    assert_same(
        load_results(stored / "out"), run_sweep(stored / "sweep.toml", cache=stored / "cache")
    )
    assert {"all_periods", "materials"} <= plot_results(stored / "out").keys()


def test_a_folder_that_is_incomplete_or_from_a_later_release_says_so(tmp_path, caplog):
    run_sweep(K=2, n=2, out=tmp_path, no_plots=True)
    manifest = json.loads((tmp_path / "run.json").read_text())
    (tmp_path / "run.json").write_text(json.dumps(manifest | {"complete": False}))
    loaded = load_results(tmp_path)
    assert "incomplete" in caplog.text
    assert "INCOMPLETE" in plot_results(loaded)["all_periods"].get_suptitle()
    (tmp_path / "run.json").write_text(json.dumps(manifest | {"format": 2}))
    with pytest.raises(InputError, match="upgrade"):
        load_results(tmp_path)


@pytest.mark.parametrize(
    ("job", "given"), [(load_results, "nowhere"), (plot_results, {"a": 1}), (plot_results, 3)]
)
def test_what_is_no_sweep_is_refused(job, given):
    with pytest.raises(InputError, match=r"no tables of a sweep|give a folder"):
        job(given)


def test_tables_and_folders_give_the_figures_that_the_sweep_drew(tmp_path):
    def pixels(figure):
        figure.canvas.draw()
        return np.array(figure.canvas.buffer_rgba())

    found = run_sweep(**MIXED, sample=FIELD, out=tmp_path)
    before = sorted(tmp_path.iterdir())
    of_tables, of_folder = plot_results(found), plot_results(tmp_path)
    assert set(of_tables) == set(of_folder) == {path.stem for path in tmp_path.glob("*.png")}
    for name in "samples_cost", "materials":
        assert (pixels(of_tables[name]) == pixels(of_folder[name])).all()
    assert sorted(tmp_path.iterdir()) == before


RESAVED = {
    "code page": lambda text: text.encode("cp1252"),
    "capitals": lambda text: (
        text.partition("\n")[0].upper() + "\n" + text.partition("\n")[2]
    ).encode(),
    "empty rows": lambda text: (text + "," * 13 + "\n").encode(),
    "semicolons": lambda text: text.replace(",", ";").encode(),
    "own column": lambda text: text.replace("\n", ",ok\n").encode(),
}


@pytest.mark.parametrize("way", RESAVED)
def test_a_table_that_was_saved_again_loads_the_same(tmp_path, way):
    grid = {"width": "4,5", "coupling": "buffer,edge", "materials": {"Grès": [1, 7]}}
    expected = run_sweep(**grid, out=tmp_path, no_plots=True)["materials"]
    table = tmp_path / "materials.csv"
    table.write_bytes(RESAVED[way](table.read_text("utf-8-sig")))
    assert_frame_equal(
        load_results(tmp_path)["materials"][expected.columns], expected, check_exact=True
    )
    table.write_bytes(table.read_bytes() + b"cut,short\n")
    with pytest.raises(InputError, match="cut short"):
        load_results(tmp_path)


def test_one_component_of_a_field_is_still_costed_as_a_field():
    found = run_sweep(n=2, b=0, samples={"field": FIELD, "line": FIELD.ravel()})["samples"]
    figures = plot_results({"samples": found.query("component == 'xx'")})
    costs = {
        x
        for axes in figures["samples_cost-2"].axes
        for line in axes.lines
        for x in line.get_xdata()
    }
    assert costs == {50}


def test_numbers_beside_a_file_are_not_read_in_its_way(tmp_path, caplog):
    np.save(tmp_path / "logs.npy", np.log10(FIELD.ravel()))
    found = run_sweep(n=3, b=0, kappa=[1, 2], sample=tmp_path / "logs.npy", log_base=10)
    assert found["materials"].D2_lattice.tolist() == [4 / 3]
    assert "log_base is used for the files" in caplog.text


def test_sweeps_in_several_threads_draw_the_same_figures(tmp_path):
    folders = [tmp_path / name for name in "abc"]
    with ThreadPoolExecutor(3) as threads:
        list(threads.map(lambda folder: run_sweep(K=3, n=3, out=folder, jobs=1), folders))
    assert len({(folder / "error_map.pdf").read_bytes() for folder in folders}) == 1
