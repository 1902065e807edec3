import json
import os
import resource
import signal
import sys
from pathlib import Path

import psutil
import pytest

from patchsweep.errors import RunError
from patchsweep.report.folder import OutputFolder, table_mark
from patchsweep.sweep.pool import available_workers
from tests.sweep.samples import write_samples
from tests.sweeps import papers_tables, rows, start, status, tables, wait_until, with_fault

RUN = ("run", "--no-plots", "--out", "out")


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize(
    ("number", "exit_status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)]
)
def test_no_worker_outlives_the_parent_and_the_next_run_resumes(
    patchsweep, tmp_path, number, exit_status
):
    parent = start(*RUN, "-j", 2, cwd=tmp_path, env=with_fault("hang"))
    children = []
    try:
        wait_until(lambda: status(patchsweep)["done"] > 500)
        children = psutil.Process(parent.pid).children(recursive=True)
        assert len(children) >= 2
        parent.send_signal(number)
        wait_until(lambda: not any(map(is_alive, children)), seconds=5)
        assert "Traceback" not in parent.communicate(timeout=5)[1]
    finally:
        for process in [parent, *filter(is_alive, children)]:
            process.kill()
    assert parent.returncode == exit_status
    assert not list(tmp_path.glob("out/*"))
    done = status(patchsweep)["done"]
    assert f"{847 - done} solved, {done} cached" in patchsweep(*RUN).stdout
    assert tables(tmp_path / "out") == papers_tables()


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a worker must release the GIL")
@pytest.mark.parametrize(
    ("jobs", "number", "exit_status"), [(1, signal.SIGTERM, 143), (2, signal.SIGKILL, -9)]
)
def test_a_long_call_to_c_delays_no_stop(tmp_path, jobs, number, exit_status):
    parent = start(*RUN, "-n", 2, "-j", jobs, cwd=tmp_path, env=with_fault("hang in C"))
    try:
        wait_until((tmp_path / "hanging").exists)
        parent.send_signal(number)
        parent.communicate(timeout=20)  # Workers hold the pipes open for as long as they live.
    finally:
        parent.kill()
    assert parent.returncode == exit_status
    assert not list(tmp_path.glob("out/*"))


@pytest.mark.parametrize(("fault", "cause"), [("raise", "injected"), ("die", "worker died")])
def test_a_bad_case_fails_alone(patchsweep, tmp_path, fault, cause):
    assert cause in patchsweep(*RUN, "-j", 2, env=with_fault(fault), status=1).stdout
    manifest = json.loads((tmp_path / "out/run.json").read_text())
    [failure] = manifest["failures"]
    assert (failure["K"], failure["n"], failure["b"]) == (3, 5, 1)
    assert len(rows(tmp_path / "out/cases.csv")) == 846
    assert status(patchsweep) == manifest["counts"] | {"failures": [failure]}
    assert cause in patchsweep("status").stdout
    patchsweep("collect", status=1)

    assert "1 solved, 846 cached" in patchsweep(*RUN).stdout
    assert status(patchsweep)["failed"] == 0
    assert tables(tmp_path / "out") == papers_tables()


def test_work_lost_to_a_passing_death_is_done_again(patchsweep, tmp_path):
    assert "a worker died" in patchsweep(*RUN, "-j", 2, env=with_fault("die once")).stderr
    assert tables(tmp_path / "out") == papers_tables()


def test_a_full_disk_leaves_the_earlier_results_whole(patchsweep, tmp_path):
    patchsweep(*RUN, "-K", 2)
    before = {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    assert "cannot write the results" in patchsweep(*RUN, preexec_fn=small_disk, status=1).stderr
    assert {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before


def test_a_stop_between_renames_leaves_no_mix_of_two_runs(tmp_path, monkeypatch):
    names = ["first.csv", "second.csv", "last.csv"]
    folder = OutputFolder(tmp_path, {n: table_mark(n, "run")[n] for n in names})

    def write(text):
        with folder.replacing() as stage:
            for name in names:
                stage(name).write_text(text)

    def fail_at_second(path, target):
        if target.name == "second.csv":
            raise OSError
        path.rename(target)

    write("run\nold")
    monkeypatch.setattr(Path, "replace", fail_at_second)
    with pytest.raises(RunError):
        write("run\nnew")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"first.csv": "run\nnew"}


def test_our_stale_files_go_and_other_peoples_stay(patchsweep, tmp_path):
    patchsweep("run", "--out", "out", "-K", 2, "-n", 3)
    theirs = {
        "notes.txt": "mine",
        "materials.csv": "kappa\n1\n2\n",
        "materials.png": "a photograph",
    }
    for name, text in theirs.items():
        (tmp_path / "out" / name).write_text(text)
    (tmp_path / "out/errors.csv").write_text("damaged since")
    patchsweep(*RUN)
    assert {name: (tmp_path / "out" / name).read_text() for name in theirs} == theirs
    assert not list(tmp_path.glob("out/*.pdf"))
    assert (tmp_path / "out/errors.csv").read_bytes() == papers_tables()["errors.csv"]


def test_someone_elses_file_is_never_overwritten(refused, tmp_path):
    (tmp_path / "cases.csv").write_text("patient,outcome\n")
    assert "cases.csv is not a file that patchsweep wrote" in refused("run", "--out", ".")
    assert (tmp_path / "cases.csv").read_text() == "patient,outcome\n"


def test_shards_of_samples_give_the_same_bytes(patchsweep, tmp_path):
    sweep = write_samples(tmp_path)
    patchsweep("run", sweep, "--no-cache", "--no-plots", "--out", "local")
    for shard in ("1/2", "0/2"):
        patchsweep("run", sweep, "--shard", shard)
    patchsweep("collect", sweep, "--no-plots", "--out", "out")
    assert tables(tmp_path / "out") == tables(tmp_path / "local")


def test_workers_have_one_blas_thread(patchsweep):
    environment = with_fault("threads") | {"OPENBLAS_NUM_THREADS": "8"}
    assert "threads: 1" in patchsweep(*RUN, "-j", 2, env=environment, status=1).stdout


@pytest.mark.parametrize(
    ("slurm", "workers"),
    [
        ({}, 16),
        ({"SLURM_JOB_ID": "1"}, 1),
        ({"SLURM_JOB_ID": "1", "SLURM_CPUS_PER_TASK": "4"}, 4),
        ({"SLURM_JOB_ID": "1", "SLURM_CPUS_PER_TASK": "64"}, 16),
    ],
)
def test_default_workers_honour_slurm(monkeypatch, slurm, workers):
    monkeypatch.setattr("joblib.cpu_count", lambda: 16)
    for name, value in slurm.items():
        monkeypatch.setenv(name, value)
    assert available_workers() == workers


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="this system has no CPU affinity")
def test_default_workers_honour_affinity():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert available_workers() == 1
    finally:
        os.sched_setaffinity(0, allowed)
