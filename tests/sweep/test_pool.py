"""Parallel sweeps from inside other programs' threads and processes."""

import subprocess
import sys

import pytest

START = """
import logging, multiprocessing, threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from patchsweep import run_sweep

logging.basicConfig()

def sweep(_=None):
    return len(run_sweep(K="2..6", n="2..6", jobs=2, cache=False)["cases"])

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
    ],
)
@pytest.mark.parametrize("earlier", ["assert sweep() == 100", "pass"])
def test_a_sweep_runs_anywhere_and_reports_no_false_death(tmp_path, earlier, ending):
    script = tmp_path / "script.py"
    script.write_text(START.replace("assert sweep() == 100", f"{earlier}\n    {ending}"))
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=100)
    assert (done.returncode, done.stdout) == (0, "[100, 100, 100]\n"), done.stderr
    assert "died" not in done.stderr
    assert "Traceback" not in done.stderr
