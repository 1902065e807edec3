import math
import shutil

import pytest
from matplotlib.figure import Figure

from patchsweep.report.sweep.figures.draw import redraw
from tests.sweeps import ROOT, rows, tables


@pytest.fixture
def drawn(monkeypatch):
    """The figures that are saved, by name."""
    figures = {}

    def keep(figure, path, **options):
        figures[path.name.partition(".")[0]] = figure
        path.touch()

    monkeypatch.setattr(Figure, "savefig", keep)
    return figures


@pytest.fixture
def paper(tmp_path):
    return shutil.copytree(ROOT / "results/paper", tmp_path / "paper")


def test_curves_are_the_papers(drawn, paper):
    redraw(paper)
    averages = rows(paper / "averages.csv")
    for periods in ("fitting", "all"):
        *curves, _ = drawn[f"{periods}_periods"].axes[0].lines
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


def test_exact_zeros_are_in_view(patchsweep, drawn, tmp_path):
    patchsweep("run", "-K", 2, "-n", 4, "--no-plots", "--out", "out")
    redraw(tmp_path / "out")
    [axes] = drawn["all_periods"].axes
    height = {label.get_text(): label.get_position()[1] for label in axes.get_yticklabels()}
    assert axes.lines[0].get_ydata()[0] == height["0"] > axes.get_ylim()[0]


def test_incomplete_figures_say_so(patchsweep, drawn, tmp_path):
    patchsweep("run", "--shard", "0/2")
    patchsweep("collect", "--partial", "--no-plots", "--out", "out")
    redraw(tmp_path / "out")
    assert ["INCOMPLETE" in figure.get_suptitle() for figure in drawn.values()] == [True] * 3


@pytest.mark.parametrize("grid", ["-K 9 -n 1", "-K 2,3 -n 2..20 -b ideal --ensemble full,single"])
def test_plot_redraws_what_run_drew(patchsweep, tmp_path, grid):
    patchsweep("run", *grid.split(), "--out", "drawn")
    patchsweep("run", *grid.split(), "--out", "bare", "--no-plots", "--decimal-comma")
    before = tables(tmp_path / "bare")
    patchsweep("plot", "bare")
    assert tables(tmp_path / "bare") == before
    figures = list(tmp_path.glob("drawn/*.p??"))
    assert len(figures) == 6
    assert all(
        path.read_bytes() == (tmp_path / "bare" / path.name).read_bytes() for path in figures
    )


def test_bad_folders(refused, paper):
    assert "holds no tables" in refused("plot", "absent")
    assert "--map-n" in refused("plot", paper, "--map-n", 13)
    with (paper / "averages.csv").open("a") as table:
        table.write("all,full,4")
    assert "averages.csv, line 156" in refused("plot", paper)


def test_a_table_that_was_saved_again_draws_the_same(patchsweep, paper):
    patchsweep("plot", paper)
    before, table = (paper / "all_periods.png").read_bytes(), paper / "averages.csv"
    edited = table.read_text().upper().replace(",", "; ").replace(" 12;", " 12.0;") + "  \n"
    table.write_text(edited.replace(".", ","), encoding="utf-16")
    patchsweep("plot", paper)
    assert (paper / "all_periods.png").read_bytes() == before


@pytest.mark.parametrize("row", ["every,full,4,0,0,1,1,0,1", "all,full,4,0,0,1,NaN,0,1"])
def test_a_damaged_row_is_not_dropped(refused, paper, row):
    with (paper / "averages.csv").open("a") as table:
        table.write(row)
    assert "averages.csv, line 156" in refused("plot", paper)
