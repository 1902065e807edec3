import logging
import os
import pkgutil
import signal
import socket
import threading
import time
from contextlib import suppress
from types import SimpleNamespace

import numpy as np
import pytest
import tifffile
from distributed import Client, LocalCluster, get_worker
from distributed.core import Status

from patchsweep import Medium, Problem, RunError, read_medium, run_sweep, upscale
from patchsweep.studies.periods import CoefficientSolver
from patchsweep.sweep import dask
from patchsweep.sweep.pool import Call
from tests.models.files import SWEEP, write_model
from tests.sweep.samples import IN_PLACE, write_samples
from tests.sweeps import papers_tables, status, tables, wait_until, with_fault


def local_cluster(workers=2, **options):
    place = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    return LocalCluster(
        n_workers=workers, threads_per_worker=1, silence_logs=logging.CRITICAL, **place, **options
    )


@pytest.fixture
def cluster():
    """Its workers are threads of this process, which start at once and can be patched."""
    with local_cluster(processes=False, memory_limit=0) as cluster:
        yield cluster


@pytest.fixture
def processes():
    with local_cluster(memory_limit=0) as cluster:
        yield cluster


def papers_cases(cluster):
    return run_sweep(dask=cluster.scheduler_address, cache=False)["cases"]


@pytest.mark.parametrize("workers", [1, 2])
def test_same_tables_with_no_shared_files(patchsweep, tmp_path, workers):
    with local_cluster(workers) as cluster:
        run = ("run", "--dask", cluster.scheduler_address, "--no-plots", "--out", "out")
        assert "847 solved" in patchsweep(*run).stdout
        assert cluster.scheduler.n_tasks > 1
    assert tables(tmp_path / "out") == papers_tables()
    assert status(patchsweep)["done"] == 847


def test_a_scan_is_upscaled_where_it_lies(cluster, tmp_path):
    path = tmp_path / "scan.tif"
    tifffile.imwrite(path, np.tile(np.uint8([1, 3]), (257, 256, 128)), compression="zlib")
    medium = read_medium(path, phases="1=1,3=3")
    found = upscale(medium, 2, width=6, dask=cluster.scheduler_address)
    assert cluster.scheduler.n_tasks > 0 and found.effective == pytest.approx([1.5, 2, 2])


def test_the_patches_of_blocks_give_the_same_solution(cluster):
    medium = Medium.from_function("2 + sin(x*y)", (9000, 9000))
    problem, method = Problem(medium, value={"all": "x"}), {"blocks": 9, "width": 9, "cache": False}
    solution = problem.solve(**method, dask=cluster.scheduler_address)
    assert cluster.scheduler.n_tasks > 0
    assert (solution.u == problem.solve(**method, jobs=1).u).all()


@pytest.mark.parametrize(("fault", "cause"), [("raise", "injected"), ("die", "worker died")])
def test_a_bad_case_on_the_cluster_fails_alone(patchsweep, monkeypatch, fault, cause):
    for name, value in with_fault(fault).items():
        monkeypatch.setenv(name, value)
    with local_cluster() as cluster:
        run = ("run", "--dask", cluster.scheduler_address, "--no-plots")
        assert "846 solved, 0 cached, 1 failed" in patchsweep(*run, status=1).stdout
    [failure] = status(patchsweep)["failures"]
    assert (failure["K"], failure["n"], failure["b"]) == (3, 5, 1)
    assert cause in failure["error"]


@pytest.mark.processes  # Python's warnings reach standard error only there.
def test_samples_travel_once_and_give_the_same_bytes(patchsweep, cluster, tmp_path):
    # The line is past the 10 MB at which Dask warns of a large graph.
    sweep = write_samples(tmp_path, values=1_500_000)
    run = ("run", sweep, "-n", "2..9", "--no-cache", "--no-plots", "--out")
    patchsweep(*run, "local")
    assert "Warning" not in patchsweep(*run, "out", "--dask", cluster.scheduler_address).stderr
    assert tables(tmp_path / "out") == tables(tmp_path / "local")
    for worker in cluster.workers.values():
        events = [entry[1] for entry in worker.state.log]
        assert 1 <= events.count("receive-from-scatter") <= 2 < cluster.scheduler.n_tasks / 2
        assert not worker.transfer_incoming_log


def test_patches_in_place_give_the_same_bytes(patchsweep, cluster, tmp_path):
    run = ("run", write_samples(tmp_path), *IN_PLACE, "--no-cache", "--no-plots", "--out")
    patchsweep(*run, "local", "-j", 1)
    patchsweep(*run, "out", "--dask", cluster.scheduler_address)
    assert tables(tmp_path / "out") == tables(tmp_path / "local")
    assert (tmp_path / "out/in_place.csv").read_text().count("conservative") == 4


def test_a_model_travels_as_text(patchsweep, cluster, tmp_path):
    run = ("run", "--model", write_model(tmp_path), *SWEEP, "--no-cache", "--out")
    patchsweep(*run, "local", "-j", 1)
    patchsweep(*run, "out", "--dask", cluster.scheduler_address)
    assert tables(tmp_path / "out") == tables(tmp_path / "local")


def resolve_except(addresses):
    def resolve_name(name, dask_worker):
        if dask_worker.address in addresses:
            raise ModuleNotFoundError("No module named 'patchsweep'")
        return pkgutil.resolve_name(name)

    return SimpleNamespace(resolve_name=resolve_name)


def test_workers_without_patchsweep_are_left_out(cluster, monkeypatch, caplog):
    able, unable = cluster.workers.values()
    monkeypatch.setattr(dask, "pkgutil", resolve_except([unable.address]))
    assert len(papers_cases(cluster)) == 847
    assert f"without this version of patchsweep, such as {unable.address}" in caplog.text
    assert able.state.executed_count > unable.state.executed_count == 0

    monkeypatch.setattr(dask, "pkgutil", resolve_except([able.address, unable.address]))
    with pytest.raises(RunError, match=r"no worker .* has this version .*No module named"):
        papers_cases(cluster)


def key_in(addresses, other_key):
    """A solver's key, which in these workers alone is another."""
    usual = CoefficientSolver.key_at_rest.fget

    def key(solver):
        with suppress(ValueError):  # This thread is no worker's.
            if get_worker().address in addresses:
                return other_key()
        return usual(solver)

    return property(key)


@pytest.mark.parametrize(
    ("key", "cause"), [(lambda: "linearised-99", "linearised-99"), (lambda: 1 / 0, "ZeroDivision")]
)
def test_a_worker_with_other_code_is_left_out(cluster, monkeypatch, caplog, key, cause):
    first, second = (worker.address for worker in cluster.workers.values())
    unfit = [first]
    monkeypatch.setattr(CoefficientSolver, "key_at_rest", key_in(unfit, key))
    assert len(papers_cases(cluster)) == 847
    assert f"such as {first}" in caplog.text and cause in caplog.text
    unfit.append(second)
    with pytest.raises(RunError, match=f"no worker .* has this version .*{cause}"):
        papers_cases(cluster)


def pause(cluster, worker):
    """Do to a worker what Dask does when it is short of memory."""
    cluster.loop.add_callback(setattr, worker, "status", Status.paused)
    wait_until(lambda: cluster.scheduler.workers[worker.address].status == Status.paused)


def test_paused_workers_are_passed_over(cluster, monkeypatch, caplog):
    first, second = cluster.workers.values()
    pause(cluster, first)
    assert len(papers_cases(cluster)) == 847
    assert f"paused the worker {first.address}" in caplog.text
    assert first.state.executed_count == 0

    pause(cluster, second)
    monkeypatch.setattr(dask, "_RESTART_SECONDS", 0.1)
    with pytest.raises(RunError, match="only paused workers"):
        papers_cases(cluster)


@pytest.mark.parametrize("moment", ["at the start", "before a call", "in a call", "after a call"])
def test_the_work_of_a_stopped_worker_goes_to_another(processes, monkeypatch, caplog, moment):
    monkeypatch.setattr(dask, "_SILENT_SECONDS", 1.5)
    with Client(processes, set_as_default=False) as client:
        address, pid = min(client.run(os.getpid).items())

    def square(number):
        if moment == "in a call" and os.getpid() == pid:
            os.kill(pid, signal.SIGSTOP)
        time.sleep(0.05)
        return number**2

    def stop_at(now):
        if moment == now:
            os.kill(pid, signal.SIGSTOP)

    def outcome(pool, worker, future, read=dask.DaskPool._outcome):
        stop_at("after a call" if worker.address == address else "")
        return read(pool, worker, future)

    monkeypatch.setattr(dask.DaskPool, "_outcome", outcome)
    try:
        stop_at("at the start")
        with dask.dask_pool(processes.scheduler_address) as pool:
            stop_at("before a call")
            answers = [answer for _, answer in pool.run(Call(square, i) for i in range(6))]
    finally:
        os.kill(pid, signal.SIGCONT)
    assert sorted(answers) == [0, 1, 4, 9, 16, 25]
    assert f"the Dask worker {address} has not answered" in caplog.text
    assert "no workers yet" not in caplog.text


def test_work_that_waits_on_a_paused_worker_moves_to_another(cluster, monkeypatch):
    first, second = cluster.workers.values()
    with dask.dask_pool(cluster.scheduler_address) as pool:
        submit = pool._client.submit

        def pausing_first(*arguments, workers, **options):
            if workers == [first.address]:
                pause(cluster, first)
            return submit(*arguments, workers=workers, **options)

        monkeypatch.setattr(pool._client, "submit", pausing_first)
        assert sorted(answer for _, answer in pool.run(Call(abs, -i) for i in range(4))) == [
            0,
            1,
            2,
            3,
        ]
    assert (first.state.executed_count, second.state.executed_count) == (0, 4)


def test_work_that_has_begun_on_a_paused_worker_is_waited_for(cluster, monkeypatch):
    monkeypatch.setattr(dask, "_RESTART_SECONDS", 0.1)

    def pause_all_meanwhile():
        wait_until(lambda: any(worker.state.executing for worker in cluster.workers.values()))
        for worker in cluster.workers.values():
            pause(cluster, worker)

    threading.Thread(target=pause_all_meanwhile).start()
    with dask.dask_pool(cluster.scheduler_address) as pool:
        assert list(pool.map(time.sleep, [2])) == [None]
    assert sum(worker.state.executed_count for worker in cluster.workers.values()) == 1


@pytest.mark.parametrize(("lost", "message"), [("workers", "no worker left"), ("all", "Dask")])
def test_losing_the_cluster_is_an_error_and_no_hang(cluster, monkeypatch, lost, message):
    def end(*_):
        if lost == "all":
            cluster.close()
        for worker in cluster.workers.values():
            cluster.sync(worker.close)

    monkeypatch.setattr(dask, "_CONNECT_SECONDS", 3)
    monkeypatch.setattr(dask, "_RESTART_SECONDS", 0.1)
    monkeypatch.setattr("patchsweep.sweep.ledger.Ledger.add", end)
    with pytest.raises(RunError, match=message):
        papers_cases(cluster)


@pytest.mark.parametrize("address", ["", "nonsense://127.0.0.1:1"])
def test_malformed_address(refused, address):
    assert "--dask" in refused("run", "--dask", address)


def test_no_scheduler_at_the_address(refused, monkeypatch):
    monkeypatch.setattr(dask, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        assert "cannot reach" in refused("run", "--dask", f"127.0.0.1:{silent.getsockname()[1]}")
