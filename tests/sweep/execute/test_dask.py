import socket

import pytest
from distributed import LocalCluster

from tests.sweeps import papers_tables, status, tables, with_fault


def local_cluster(workers=2):
    return LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )


@pytest.mark.parametrize("workers", [1, 2])
def test_same_tables_with_no_shared_files(patchsweep, tmp_path, workers):
    with local_cluster(workers) as cluster:
        run = ("run", "--dask", cluster.scheduler_address, "--no-plots", "--out", "out")
        assert "847 solved" in patchsweep(*run).stdout
        assert cluster.scheduler.n_tasks > 1
    assert tables(tmp_path / "out") == papers_tables()
    assert status(patchsweep)["done"] == 847


def test_a_case_that_raises_on_the_cluster_fails_alone(patchsweep, monkeypatch):
    for name, value in with_fault("raise").items():
        monkeypatch.setenv(name, value)
    with local_cluster() as cluster:
        run = ("run", "--dask", cluster.scheduler_address, "--no-plots")
        assert "846 solved, 0 cached, 1 failed" in patchsweep(*run, status=1).stdout


@pytest.mark.parametrize("address", ["", "nonsense://127.0.0.1:1"])
def test_malformed_address(refused, address):
    assert "--dask" in refused("run", "--dask", address)


def test_no_scheduler_at_the_address(refused, monkeypatch):
    monkeypatch.setattr("patchsweep.sweep.dask._CONNECT_SECONDS", 0.5)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        assert "cannot reach" in refused("run", "--dask", f"127.0.0.1:{silent.getsockname()[1]}")
