"""Against a real one-node Slurm, and against stand-ins for what it cannot be made to do."""

import os
import re
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

from tests.sweeps import ROOT, papers_tables, status, tables, wait_until, with_fault, write_script

AWKWARD = 'it\'s a "$HOME" `true` 100%a; #dir'


@pytest.fixture(scope="module")
def slurm_conf():
    path = os.environ["PATH"] + ":/usr/sbin"
    if not all(shutil.which(name, path=path) for name in ("slurmctld", "slurmd", "munged")):
        outcome = pytest.fail if os.environ.get("PATCHSWEEP_TEST_SLURM") else pytest.skip
        outcome("Slurm is not installed (Debian: slurmctld slurmd slurm-client munge)")
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = {"LOCAL_SLURM_PORT": str(free.getsockname()[1])}
    # munge insists that everyone can search its folder's parents, which rules out tmp_path.
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        Path(folder).chmod(0o755)
        script = ROOT / "tests/local-slurm"
        subprocess.run(["bash", script, "start", folder], env=os.environ | port, check=True)
        yield f"{folder}/slurm.conf"
        subprocess.run(["bash", script, "stop", folder], check=True)


@pytest.fixture
def slurm(slurm_conf, monkeypatch):
    monkeypatch.setenv("SLURM_CONF", slurm_conf)


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Leaves only the given shell scripts on the PATH."""
    folder = tmp_path / "bin"
    folder.mkdir()
    monkeypatch.setenv("PATH", str(folder))
    return lambda name, body: write_script(folder / name, body)


def queue_is_empty():
    return not subprocess.check_output(["squeue", "--noheader"])


@pytest.mark.usefixtures("slurm")
@pytest.mark.parametrize(("name", "logs"), [(AWKWARD, 4), ("back\\slash %a", 2)])
def test_array_runs_the_sweep_as_submitted_in_awkward_paths(patchsweep, tmp_path, name, logs):
    folder = tmp_path / name
    folder.mkdir()
    (folder / "core.csv").write_text("1\n7\n0.3\n")
    (folder / "sweep.toml").write_text('K = "2..5"\nn = "2..6"\n[materials]\ncore = "core.csv"')
    sweep = (folder / "sweep.toml", "--cache", folder / "cache", "--no-plots")
    patchsweep("run", *sweep, "--no-cache", "--out", "local")
    resources = ("--time", 5, "--mem", "1G", "-c", 2, "-p", "debug", "--sbatch-arg=--hold")
    printed = patchsweep(
        "submit", *sweep, "--out", folder / "out", "--shards", 3, *resources
    ).stdout
    (folder / "core.csv").write_text("5\n6\n")
    (folder / "sweep.toml").unlink()
    subprocess.run(["scontrol", "release", ",".join(re.findall(r"Job (\d+)", printed))], check=True)
    wait_until(queue_is_empty)
    assert tables(folder / "out") == tables(tmp_path / "local")
    assert len(list(folder.glob("out/slurm/*/*.log"))) == logs


@pytest.mark.usefixtures("slurm")
def test_cancelled_array_is_finished_by_submitting_again(patchsweep, tmp_path):
    submit = ("submit", "--shards", 4, "--no-plots", "--out", "out")
    array = re.search(r"Job (\d+)", patchsweep(*submit, env=with_fault("hang")).stdout)[1]
    wait_until(lambda: len(list(tmp_path.glob("default-cache/*/*/*.jsonl"))) >= 2)
    subprocess.run(["scancel", array], check=True)
    wait_until(queue_is_empty)
    assert "cases are missing" in next(tmp_path.glob("out/slurm/*/collect.log")).read_text()
    assert any("Stopped." in log.read_text() for log in tmp_path.glob("out/slurm/*/solve-*.log"))

    done = status(patchsweep)["done"]
    assert f"solves {847 - done} of 847 cases in 2 tasks" in patchsweep(*submit).stdout
    wait_until(queue_is_empty)
    assert tables(tmp_path / "out") == papers_tables()
    assert "--array" not in patchsweep(*submit, "--dry-run").stdout


@pytest.mark.usefixtures("slurm")
def test_slurms_refusal_is_passed_on(refused, tmp_path):
    assert "invalid partition" in refused("submit", "--shards", 2, "-p", "absent").lower()
    assert not list(tmp_path.glob("results/paper/slurm/*"))


@pytest.mark.parametrize(
    "config",
    ["MaxArraySize            = 5", "MaxArraySize = 90\nSchedulerParameters = max_array_tasks=5"],
)
def test_array_stays_within_the_sites_limit(patchsweep, stand_in, config):
    stand_in("scontrol", f"echo '{config}'")
    dry = patchsweep("submit", "--shards", 50, "--throttle", 2, "--dry-run")
    assert "#SBATCH --array=0-4%2\n" in dry.stdout
    assert '"$SLURM_ARRAY_TASK_ID"/5\n' in dry.stdout
    assert "MaxArraySize" in dry.stderr


def test_dry_run_needs_no_slurm_and_writes_nothing(patchsweep, stand_in, tmp_path):
    printed = patchsweep("submit", "--shards", 3, "-A", "physics", "--dry-run").stdout
    assert printed.count("#SBATCH --account=physics\n") == printed.count("\nexec ") == 2
    assert "--dependency=afterany:" in printed
    assert [path.name for path in tmp_path.iterdir()] == ["bin"]


def test_missing_sbatch(refused, stand_in):
    assert "sbatch is not on the PATH" in refused("submit", "--shards", 2)


def test_refused_collect_job_names_the_queued_array(patchsweep, stand_in):
    stand_in(
        "sbatch", 'case "$*" in *afterany*) echo "too many jobs" >&2; exit 1;; esac; echo "41;site"'
    )
    message = patchsweep("submit", "--shards", 2, status=1).stderr
    assert "array job 41 is queued" in message
    assert "too many jobs" in message


@pytest.mark.parametrize("option", [("--time", "1\necho"), ("--sbatch-arg", "--array=1-9")])
def test_options_cannot_rewrite_the_script(refused, stand_in, option):
    assert option[0] in refused("submit", "--shards", 2, "--dry-run", *option)
