"""Against a real one-node Slurm, and against stand-ins for what it cannot be made to do."""

import os
import re
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest
from click.testing import CliRunner

from patchsweep.cli import main
from tests.models.files import SWEEP, write_model
from tests.sweep.samples import IN_PLACE, write_samples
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


@pytest.fixture
def submit(tmp_path, monkeypatch):
    """Submits a small sweep from this process, and returns all that is printed."""
    monkeypatch.chdir(tmp_path)

    def run(*options, status=0):
        sweep = ["submit", "-K2", "-n2..3", "--shards=2", "--no-plots", "--out=out"]
        result = CliRunner().invoke(main, [*sweep, *options], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.output

    return run


def job_ids(printed):
    return re.findall(r"Job (\d+)", printed)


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
    subprocess.run(["scontrol", "release", ",".join(job_ids(printed))], check=True)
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
def test_samples_are_run_as_they_were_when_submitted(patchsweep, tmp_path):
    sweep = (write_samples(tmp_path), *IN_PLACE, "--no-plots", "--out")
    patchsweep("run", *sweep, "local", "--no-cache")
    printed = patchsweep("submit", *sweep, "out", "--shards", 2, "--sbatch-arg=-HQ").stdout
    write_samples(tmp_path, seed=1)
    subprocess.run(["scontrol", "release", ",".join(job_ids(printed))], check=True)
    wait_until(queue_is_empty)
    assert tables(tmp_path / "out") == tables(tmp_path / "local")


@pytest.mark.usefixtures("slurm")
def test_a_model_is_run_as_submitted_and_its_lattice_once(patchsweep, tmp_path):
    sweep = ("--model", path := write_model(tmp_path), *SWEEP, "--model-time=0.01", "--out")
    patchsweep("run", *sweep, "local", "--no-cache")
    (tmp_path / "lattice.log").write_text("")
    printed = patchsweep("submit", *sweep, "out", "--shards=2", "--sbatch-arg=-HQ").stdout
    path.unlink()
    subprocess.run(["scontrol", "release", ",".join(job_ids(printed))], check=True)
    wait_until(queue_is_empty)
    assert tables(tmp_path / "out") == tables(tmp_path / "local")
    assert len(set((tmp_path / "lattice.log").read_text().split())) == 1


def test_a_models_array_waits_for_its_lattice(patchsweep, stand_in, tmp_path):
    submit = "submit", "--model", write_model(tmp_path), *SWEEP, "--shards=2"
    preview = patchsweep(*submit, "--time=30", "--dry-run")
    assert "afterany:GROUNDWORK_JOB_ID" in preview.stdout
    assert "give --model-time" in preview.stderr
    stand_in("sbatch", 'case "$*" in *afterany*) echo "too many" >&2; exit 1;; esac; echo 41')
    assert "job 41 is queued, but sbatch refused the array" in patchsweep(*submit, status=1).stderr


@pytest.mark.usefixtures("slurm")
def test_options_and_needs_win_over_the_environment(submit, monkeypatch):
    variables = {"TIMELIMIT": "1", "MEM_PER_CPU": "7", "PARTITION": "absent", "ARRAY_INX": "5-9"}
    variables |= {"WAIT": "1", "OUTPUT": "astray", "ERROR": "astray", "ACCOUNT": "physics"}
    for name, value in variables.items():
        monkeypatch.setenv(f"SBATCH_{name}", value)
    options = ("--time=2:00:00", "--mem=1G", "-pdebug", "--sbatch-arg=--hold")
    assert "#SBATCH --time=2:00:00\n" in submit(*options, "--dry-run")
    ids = job_ids(submit(*options))
    jobs = [subprocess.check_output(["scontrol", "show", "job", id], text=True) for id in ids]
    subprocess.run(["scancel", *ids], check=True)
    for job in jobs:
        wanted = {"TimeLimit=02:00:00", "MinMemoryNode=1G", "Partition=debug", "Account=physics"}
        assert wanted <= set(job.split())
        assert "astray" not in job
    assert "ArrayTaskId=0-1 " in jobs[0]
    assert "ArrayTaskId" not in jobs[1]
    assert f"Dependency=afterany:{ids[0]}" in jobs[1]


@pytest.mark.usefixtures("slurm")
def test_wait_returns_when_the_results_are_written(submit, tmp_path):
    assert "then wrote the results" in submit("--sbatch-arg=--wait", "--sbatch-arg=--quiet")
    assert (tmp_path / "out/run.json").exists()


@pytest.mark.usefixtures("slurm")
def test_an_earlier_log_is_kept(submit, tmp_path):
    ids = job_ids(submit("--sbatch-arg=--hold"))
    [folder] = tmp_path.glob("out/slurm/*")
    (folder / "solve-0.log").write_text("before the requeue\n")
    subprocess.run(["scontrol", "release", ",".join(ids)], check=True)
    wait_until(queue_is_empty)
    assert (folder / "solve-0.log").read_text().startswith("before the requeue\nSolving")


@pytest.mark.usefixtures("slurm")
def test_a_test_queues_and_leaves_nothing(submit, tmp_path):
    assert submit("--sbatch-arg=--test-only").count(" to start at ") == 2
    assert queue_is_empty()
    assert not list(tmp_path.glob("out/slurm/*"))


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
    assert "array job 41 on cluster site is queued" in message
    assert "too many jobs" in message


@pytest.mark.parametrize("reply", ["77;west", "Welcome!\nSubmitted batch job 77 on cluster west"])
def test_collect_follows_the_array_to_its_cluster(submit, stand_in, tmp_path, reply):
    stand_in("sbatch", f'echo "$*" >> calls; echo "{reply}"')
    assert "Job 77 on cluster west solves" in submit("--sbatch-arg=-Meast,west")
    collect = (tmp_path / "calls").read_text().splitlines()[1]
    assert "-Meast,west --dependency=afterany:77 --clusters=west " in collect


@pytest.mark.parametrize(
    "sbatch",
    [
        "true",
        "echo Your job is on its way",
        "echo 77; exit 1",
        "kill -KILL $$",
        "echo 'sbatch: error: Socket timed out on send/recv operation' >&2; exit 1",
        "echo 'sbatch: error: Unable to contact slurm controller (receive failure)' >&2; exit 1",
    ],
)
def test_nothing_is_deleted_when_a_job_may_be_queued(submit, stand_in, tmp_path, sbatch):
    stand_in("sbatch", sbatch)
    assert "cannot tell whether" in submit(status=1)
    assert list(tmp_path.glob("out/slurm/*/sweep.toml"))


@pytest.mark.parametrize("argument", ["--sockets-per-node=99", "--partition=timeout_message"])
def test_a_refusal_is_plain_whatever_words_it_holds(slurm, refused, tmp_path, argument):
    assert "refused" in refused("submit", "--shards", 2, "--out", "out", f"--sbatch-arg={argument}")
    assert not list(tmp_path.glob("out/slurm/*"))


def test_waiting_reports_a_collect_job_that_fails(submit, stand_in):
    stand_in("sbatch", 'case "$*" in *" --wait "*) echo 78; exit 1;; esac; echo 77')
    assert "collect job 78 ended with status 1" in submit("--sbatch-arg=-W", status=1)


@pytest.mark.parametrize(
    "option",
    [
        ("--time", "1\necho"),
        *(("--sbatch-arg", bad) for bad in ("--array=1-9", "--arr=1", "-Ha1", "--usage", "x", "")),
    ],
)
def test_options_cannot_rewrite_the_script(refused, stand_in, option):
    assert option[0] in refused("submit", "--shards", 2, "--dry-run", *option)
