"""Parallel sweeps from inside other programs' threads and processes."""

import subprocess
import sys

import pytest

START = """
import logging, multiprocessing, threading, time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from patchsweep import run_sweep

logging.basicConfig()

def sweep(_=None, jobs=2):
    return len(run_sweep(K="2..6", n="2..6", jobs=jobs, cache=False)["cases"])

def my_own_joblib_work():
    from joblib import Parallel, delayed
    return Parallel(2, return_as="generator")(delayed(time.sleep)(0.3) for _ in range(8))

def in_successive_threads():
    found = []
    for _ in range(3):
        thread = threading.Thread(target=lambda: found.append(sweep()))
        thread.start()
        thread.join()
    return found

if __name__ == "__main__":
    assert sweep() == 100
"""


@pytest.mark.parametrize(
    "ending",
    [
        "with multiprocessing.Pool(2) as pool: print(pool.map(sweep, range(3)))",
        "with ProcessPoolExecutor(2) as pool: print(list(pool.map(sweep, range(3))))",
        "with ThreadPoolExecutor(3) as pool: print(list(pool.map(sweep, range(3))))",
        "print(in_successive_threads())",
        "with ThreadPoolExecutor(3) as pool: print(list(pool.map(sweep, range(3), [2, 3, 4])))",
        "print([sweep() for _ in my_own_joblib_work()][:3])",
    ],
)
def test_a_sweep_runs_anywhere_and_reports_no_false_death(tmp_path, ending):
    script = tmp_path / "script.py"
    script.write_text(f"{START}    {ending}")
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=100)
    assert (done.returncode, done.stdout) == (0, "[100, 100, 100]\n"), done.stderr
    assert "died" not in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.processes
def test_a_sweep_runs_here_when_joblib_is_told_to_start_no_process(patchsweep, monkeypatch):
    monkeypatch.setenv("JOBLIB_MULTIPROCESSING", "0")
    reply = patchsweep("run", "-j", 2, "--no-plots")
    assert "in one process" in reply.stderr and "847 solved" in reply.stdout
