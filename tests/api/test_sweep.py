import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import patchsweep as package
from patchsweep import InputError, run_sweep, solve_case


def test_tables_as_data_frames(tmp_path):
    (tmp_path / "sweep.toml").write_text('[materials]\n"=NA" = [1, 4]\nNA = [1, 2]')
    frames = run_sweep(tmp_path / "sweep.toml", K=range(5, 6), n=[3], b=0, cache=tmp_path / "cache")
    assert list(frames) == ["averages", "cases", "errors", "materials"]
    assert frames["errors"].d_patch.tolist() == [float(d) for d in solve_case(5, 3, 0).d]
    assert frames["errors"].delta_f.isna().tolist() == [False, True, False]
    assert frames["materials"].material.tolist() == ["=NA", "NA"]
    assert frames["materials"].D2_patch[0] == 5 / 3
    assert list((tmp_path / "cache").rglob("*.jsonl"))


@pytest.mark.parametrize("case", [(1, 3, 0), (2, 3, 3), (2, 3, "all"), (2, 3, 0, "some")])
def test_bad_case(case):
    with pytest.raises(InputError):
        solve_case(*case)


def test_promised_names():
    first_release = {"CaseResult", "InputError", "RunError", "run_sweep", "solve_case"}
    jobs = {"derive_closure", "recommend_patch", "run_simulation", "solve_spectrum"}
    later = {"generate_medium", "load_results", "plot_results"}
    objects = {"Medium", "read_medium", "Problem", "Solution", "upscale", "Upscaled"}
    objects |= {"Model", "System", "Run", "projective"}
    assert set(package.__all__) == first_release | jobs | later | objects
    assert all(getattr(package, name).__name__ == name for name in package.__all__)
    assert Path(package.__file__).with_name("py.typed").exists()


def test_version(patchsweep):
    assert package.__version__ in patchsweep("--version").stdout


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "patchsweep", "--help"]
    shown = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in shown.stderr.splitlines()}
    assert "click" in loaded
    assert not loaded & {"flint", "joblib", "matplotlib", "numpy", "pandas", "scipy", "sympy"}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: solve_case(K=2.0, n=3, b=0), "^K: the float 2.0 is not a whole number"),
        (lambda: solve_case(K=2, n=3, b=3), "^b: "),
        (lambda: run_sweep(K=500, solver="symbolic"), "^K: .*solver='linearised'"),
        (lambda: run_sweep(jobs=0), "^jobs: "),
        (lambda: run_sweep(materials=[1, 2]), "^materials: give each a name"),
        (lambda: run_sweep(materials={"a": [1, -2]}), r"^materials\['a'\].*value 2"),
    ],
)
def test_errors_speak_of_keywords(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_material_is_a_list_an_array_a_series_or_a_path(tmp_path):
    values = [1, 7, 0.3]
    (tmp_path / "core.csv").write_text("kappa\n1\n7\n0.3\n")
    forms = [values, np.array(values), pd.Series(values), tmp_path / "core.csv", "1,7,3/10"]
    table = run_sweep(n=np.int64(4), b=[0], materials=dict(enumerate(forms)))["materials"]
    assert table.D2_lattice.tolist() == [63 / 94] * 5
    assert table.b.dtype == table.n.dtype == np.int64


@pytest.mark.parametrize(
    ("command", "unneeded"),
    [
        ("run -K 3 -n 3 --no-plots", "numpy"),
        ("closure --kappa 1,2 -n 2 -b 0", "numpy"),
        ("recommend -K 3 --max-n 4", "scipy"),
    ],
)
def test_a_short_command_loads_no_library_that_it_does_not_need(tmp_path, command, unneeded):
    arguments = [sys.executable, "-X", "importtime", "-m", "patchsweep", *command.split()]
    shown = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in shown.stderr.splitlines()}
    assert {"flint", unneeded} & loaded == {"flint"}
