import math
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure
from matplotlib.text import Text

from patchsweep.cli import main
from patchsweep.couplings import choose_geometry
from patchsweep.report.picture import Sketch
from patchsweep.report.sweep import pages
from patchsweep.report.sweep.figures.field import draw_planes
from patchsweep.studies.results import read_results
from tests.sweeps import ROOT, rows, tables

LINE = ROOT / "sweeps/uncorrelated.csv"
PERIODS = {"fitting_periods", "all_periods", "error_map"}


def redraw(folder, map_n=None):
    return pages.redraw(folder, replace(read_results(folder), map_n=map_n))


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(text, *more):
        arguments = [*text.split(), *map(str, more)]
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result.output

    return run


@pytest.fixture
def drawn(monkeypatch):
    """The figures that are saved in this process, by name. They are not laid out or rendered."""
    figures = {}

    def keep(figure, path, **options):
        figures[path.name.partition(".")[0]] = figure
        path.touch()

    monkeypatch.setattr(Figure, "savefig", keep)
    monkeypatch.setattr("matplotlib.layout_engine.ConstrainedLayoutEngine.execute", lambda *_: 0)
    return figures


@pytest.fixture
def sweep(command, drawn):
    def run(grid, *more):
        command(f"run -j 1 --out out {grid}", *more)
        return drawn

    return run


@pytest.fixture
def paper(tmp_path):
    return shutil.copytree(ROOT / "results/paper", tmp_path / "paper")


def words(figure):
    return " ".join(" ".join(text.get_text() for text in figure.findobj(Text)).split())


def points(axes, marker=None):
    """Each x and error that is drawn with this marker, or with any but a ring."""
    ticks = {label.get_position()[1]: label.get_text() for label in axes.get_yticklabels()}
    return {
        (x, 0 if ticks.get(y) == "0" else float(f"{10**y:.9g}"))
        for line in axes.lines
        if marker == ("ring" if line.get_markerfacecolor() == "none" else None)
        or marker == line.get_marker()
        for x, y in line.get_xydata().tolist()
        if not math.isnan(y)
    }


def listed(table, x, y, **where):
    return {
        (float(row[x]), float(f"{abs(float(row[y])):.9g}"))
        for row in rows(table)
        if all(row[key] == value for key, value in where.items())
    }


def test_curves_are_the_papers(drawn, paper):
    redraw(paper)
    averages = rows(paper / "averages.csv")
    assert set(drawn) == PERIODS
    for periods in ("fitting", "all"):
        figure = drawn[f"{periods}_periods"]
        assert "of arXiv:1312.1415. As in the paper, n below 4 is left out" in words(figure)
        *curves, _ = figure.axes[0].lines
        for n, curve in zip(range(4, 13), curves, strict=True):
            assert curve.get_xydata().tolist() == [
                [float(row["scaled_buffer"]), math.log10(float(row["mean_abs_delta_d0"]))]
                for row in averages
                if (row["periods"], row["n"]) == (periods, str(n))
            ]


def test_map_marks_the_exact_geometries(drawn, paper):
    redraw(paper, map_n=4)
    ideal, whole_periods = drawn["error_map"].axes[0].lines
    assert {(x + 2, b) for x, b in ideal.get_xydata()} == {(2, 0), (2, 2), (3, 1), (4, 0)}
    assert {(x + 2, b) for x, b in whole_periods.get_xydata()} == {(5, 2), (7, 3)}


@pytest.mark.parametrize(
    ("grid", "x", "K", "has_rings", "names"),
    [
        ("-K 5 -n 2..12", "b", "K = 5", True, PERIODS),
        ("-K 20 -n 4..6", "b", "K = 20", True, PERIODS - {"fitting_periods"}),
        ("-K 2..9 -n 2..11", "scaled_buffer", "K = 2..9", True, PERIODS),
        ("-K 2,5 -n 6", "b", "K = 2, 5", True, PERIODS),
        ("-b half", "n", "K = 2..12", False, PERIODS),
        ("-K 2..4 -n 2..9 -b 0,1", "n", "K = 2..4", True, PERIODS),
        ("-K 2..4 -n 2..6 -b ideal", "scaled_buffer", "only for the K", False, PERIODS),
        ("-K 3 -n 4 -b 2", "b", "K = 3", False, PERIODS),
        ("-K 3,4 --coupling edge --width 3..9", "width", "K = 3", False, PERIODS),
    ],
)
def test_every_average_is_drawn_against_what_varies(sweep, tmp_path, grid, x, K, has_rings, names):
    figures = sweep(grid)
    assert set(figures) == names
    [axes], table = figures["all_periods"].axes, tmp_path / "out/averages.csv"
    assert points(axes) == listed(table, x, "mean_abs_delta_d0", periods="all")
    assert all(axes.get_ylim()[0] < y for line in axes.lines for y in line.get_ydata() if y == y)
    best = listed(table, x, "mean_abs_delta_d0", periods="all", best="1")
    assert points(axes, "ring") == (best if has_rings else set())
    assert K in words(figures["all_periods"])


@pytest.mark.parametrize(
    "grid", ["-K 5 -n 2..6", "-K 2..5 -n 2..6 -b half", "-K 3 --coupling edge"]
)
def test_the_map_holds_every_case_where_two_sides_can(sweep, tmp_path, grid):
    [image] = sweep(grid)["error_map"].axes[0].images
    errors = [float(row["max_abs_delta_d"]) for row in rows(tmp_path / "out/cases.csv")]
    assert sorted(10 ** image.get_array().compressed()) == pytest.approx(sorted(errors))


def test_a_material_shows_its_drift(sweep, tmp_path):
    figures = sweep("--kappa 1,7,0.3,2,5,0.5,3 -n 6 --ensemble full,single")
    assert set(figures) == {"materials"}
    table, (_, error, drift) = tmp_path / "out/materials.csv", figures["materials"].axes
    assert "drifts" in error.get_title()
    assert points(error) == listed(table, "b", "delta_D2", ensemble="single")
    assert points(drift) == listed(table, "b", "drift", ensemble="single")


def test_couplings_meet_at_the_cost_of_every_member(sweep):
    figures = sweep("-K 3 -n 2,3 --kappa 1,7,0.3 --coupling buffer,edge")
    assert set(figures) == PERIODS | {"couplings", "materials", "materials_cost"}
    for name in ("couplings", "materials_cost"):
        axes = figures[name].axes[1]
        assert [list(line.get_xdata()) for line in axes.lines] == [[30, 42], [5, 7]]
    # With s = 5 and r = 2: scatter = sqrt(r (K - r) / K) / s, Delta d_0 = r (K - r) / ((K - 1) s²).
    scatter, bias = (10 ** axes.lines[-1].get_ydata()[1] for axes in figures["couplings"].axes)
    assert (scatter, bias) == pytest.approx((math.sqrt(2 / 3) / 5, 1 / 25))


def test_a_sample_tells_bias_from_scatter(sweep, tmp_path):
    figures = sweep("-n 2,4 --ensemble mirror,single --coupling buffer,edge --sample", LINE)
    table, (error, bias, scatter) = tmp_path / "out/samples.csv", figures["samples_cost"].axes
    assert points(error) == listed(table, "points", "rms_error")
    assert points(bias) >= listed(table, "points", "bias", coupling="edge")
    assert points(scatter) >= listed(table, "points", "scatter", coupling="edge")
    assert {x for x, _ in points(error, "x")} == {5, 9}
    mirror, single, drift = figures["samples_buffer"].axes
    assert points(mirror) == listed(table, "b", "rms_error", ensemble="mirror")
    assert points(drift) == listed(table, "b", "rms_drift", ensemble="single", coupling="buffer")
    assert (len(points(mirror, "ring")), len(points(single, "ring"))) == (2, 0)


def test_a_field_is_drawn_with_its_best_patch(command, sweep, tmp_path):
    command("generate lognormal --shape 12,10 --out rock.npy")
    figures = sweep("--sample rock.npy --cell-size 2,1 --coupling edge --width 4..6")
    assert set(figures) == {"samples_cost"}
    worse = {}
    for row in rows(tmp_path / "out/samples.csv"):
        if row["component"] != "xy":
            worse[int(row["width"])] = max(worse.get(int(row["width"]), 0), float(row["rms_error"]))
    field, error, *_ = figures["samples_cost"].axes
    assert points(error) == {(W * W, float(f"{rms:.9g}")) for W, rms in worse.items()}
    [patch], W = field.patches, min(worse, key=worse.get)
    assert (patch.get_width(), patch.get_height()) == (2 * W, W)
    assert np.allclose(field.images[0].get_array(), np.log10(np.load("rock.npy")), atol=1e-3)
    assert "flatters" in words(figures["samples_cost"])


def test_a_patch_has_its_core_and_buffers():
    axes = Figure().add_subplot()
    draw_planes([axes], Sketch((21, 11), (1, 1), [[[0, 1]]]), choose_geometry("buffer", 5, 1, None))
    boxes = {part.get_label(): part.get_bbox().extents.tolist() for part in axes.patches}
    assert boxes["patch"] == [5, 0, 16, 11]
    assert boxes["core"] == [9, 4, 12, 7]
    assert boxes["buffers"] == [5, 1, 8, 10]


def test_names_stay_text(command, tmp_path):
    name = r"$\frac{ 砂 = $"
    text = f"n = 2\ncoupling = ['buffer', 'edge']\n[samples]\n'{name}' = [1, 2, 4, 3, 5]\n"
    (tmp_path / "names.toml").write_text(f"{text}[materials]\n'{name}' = [1, 2]", "utf-8")
    assert "materials_cost, samples_buffer, samples_cost" in command("run names.toml")


def test_incomplete_figures_say_so(command, drawn, tmp_path):
    command("run --shard 0/2")
    command("collect --partial --no-plots --out out")
    redraw(tmp_path / "out")
    assert ["INCOMPLETE" in figure.get_suptitle() for figure in drawn.values()] == [True] * 3


def test_plot_redraws_what_run_drew(patchsweep, tmp_path):
    grid = ["-K", "2,3", "-n", "2..20", "-b", "ideal", "--ensemble", "full,single"]
    patchsweep("run", *grid, "--out", "drawn", "-j", 1)
    patchsweep("run", *grid, "--out", "bare", "--no-plots", "--decimal-comma")
    before = tables(tmp_path / "bare")
    redraw(tmp_path / "bare")
    assert tables(tmp_path / "bare") == before
    figures = list(tmp_path.glob("drawn/*.p??"))
    assert len(figures) == 6
    assert all(
        path.read_bytes() == (tmp_path / "bare" / path.name).read_bytes() for path in figures
    )


def test_a_rerun_draws_only_if_a_figure_is_missing(sweep, tmp_path):
    sweep("-K 3 -n 3").clear()
    script = (
        "import sys; from patchsweep.cli import main\n"
        "try: main('run -K 3 -n 3 --out out'.split())\n"
        "finally: print('matplotlib' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).endswith("False\n")
    (tmp_path / "out/error_map.pdf").unlink()
    assert set(sweep("-K 3 -n 3")) == PERIODS


def test_plot_leaves_no_stale_figure_of_ours(command, paper):
    (paper / "materials.png").write_text("mine")
    for table in ("averages.csv", "cases.csv"):
        (paper / table).write_text((paper / table).read_text().splitlines()[0])
    said = command("plot", paper)
    assert "Nothing to draw" in said
    assert "Removed" in said
    assert [path.name for path in paper.glob("*.p??")] == ["materials.png"]


def test_the_first_releases_tables_are_drawn(drawn, tmp_path):
    redraw(shutil.copytree(ROOT / "tests/data/format-1/out", tmp_path / "out"))
    assert set(drawn) == PERIODS | {"materials"}


def test_bad_folders(refused, paper, tmp_path):
    assert "holds no tables" in refused("plot", "absent")
    assert "choose from 2..12" in refused("plot", paper, "--map-n", 13)
    with (paper / "averages.csv").open("a") as table:
        table.write("all,full,4")
    assert "averages.csv, line 156" in refused("plot", paper)
    samples = shutil.copytree(ROOT / "results/couplings", tmp_path / "samples")
    assert "leave it out" in refused("plot", samples, "--map-n", 3)
    (samples / "samples.jsonl").write_text('{"sample": "a", "shape": [4], "picture": [[1], []]}')
    assert "samples.jsonl cannot be read" in refused("plot", samples)


def test_a_table_that_was_saved_again_draws_the_same(drawn, paper):
    redraw(paper)
    before, table = points(drawn["all_periods"].axes[0]), paper / "averages.csv"
    edited = table.read_text().upper().replace(",", "; ").replace(" 12;", " 12.0;") + "  \n"
    table.write_text(edited.replace(".", ","), encoding="utf-16")
    drawn.clear()
    redraw(paper)
    assert points(drawn["all_periods"].axes[0]) == before


@pytest.mark.parametrize("row", ["every,full,4,0,0,1,1,0,1", "all,full,4,0,0,1,NaN,0,1"])
def test_a_damaged_row_is_not_dropped(refused, paper, row):
    with (paper / "averages.csv").open("a") as table:
        table.write(f"{row},buffer,9")
    assert "averages.csv, line 156" in refused("plot", paper)


def test_a_crowd_of_curves_has_a_few_in_the_legend_and_no_stray_points(sweep):
    figure = sweep("-K 2..20 -n 2..20")["fitting_periods"]
    [axes], [legend] = figure.axes, figure.legends
    names = [f"n = {n}" for n in (4, 7, 10, 14, 17, 20)]
    assert [text.get_text() for text in legend.get_texts()] == [*names, "other n", "least"]
    *curves, rings = axes.lines
    assert sorted(len(curve.get_xdata()) for curve in curves) == list(range(4, 21))
    assert len(rings.get_xdata()) == len(names)


def test_averages_are_headed_by_the_periods_that_they_cover(sweep):
    drawn = sweep("-K 2..4 -n 5..6")
    assert "Averaged over K ≤ min(n, 4)" in words(drawn["fitting_periods"])
    assert "Averaged over K = 2..4" in words(drawn["all_periods"])


def test_samples_cost_has_three_lines_of_heading(sweep):
    field = ROOT / "sweeps/field.npy"
    figure = sweep("-n 2..3 --placements 3 --coupling buffer,edge --sample", field)["samples_cost"]
    texts = [*figure.texts, *figure.subfigs[0].texts]
    assert [len(text.get_text().splitlines()) for text in texts] == [1, 1, 1]


@pytest.mark.parametrize(
    ("name", "code_page"),
    [("Grès", "cp1252"), ("Grès", "mac_roman"), ("Łupek", "cp1250"), ("Песок", "cp1251")],
)
def test_names_survive_a_legacy_code_page(sweep, command, tmp_path, name, code_page):
    (tmp_path / f"{name}.txt").write_text("1\n7\n3\n")
    drawn, table = sweep(f"-n 2 --no-plots --kappa {name}.txt"), tmp_path / "out/materials.csv"
    table.write_bytes(table.read_text("utf-8-sig").encode(code_page))
    command("plot out")
    assert name in words(drawn["materials"])
