import subprocess
import sys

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
    assert package.__all__ == ["CaseResult", "InputError", "RunError", "run_sweep", "solve_case"]


def test_version(patchsweep):
    assert package.__version__ in patchsweep("--version").stdout


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "patchsweep", "--help"]
    shown = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in shown.stderr.splitlines()}
    assert "click" in loaded
    assert not loaded & {"flint", "joblib", "matplotlib", "numpy", "pandas", "scipy", "sympy"}
