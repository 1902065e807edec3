import gc
import os
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

from patchsweep.cli import main
from patchsweep.errors import command_line_spelling

# A release's stored tables are compared bit for bit, and OpenBLAS wrote them with its AVX2 kernels.
# Those for AVX-512 round differently. This must be set before numpy is loaded.
if Path("/proc/cpuinfo").exists() and "avx512f" in Path("/proc/cpuinfo").read_text():
    os.environ.setdefault("OPENBLAS_CORETYPE", "Haswell")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


def pytest_collection_finish():
    """What has been imported lives to the end, so the garbage collector need not search it."""
    gc.freeze()


@pytest.fixture(autouse=True)
def private_cache(tmp_path, monkeypatch):
    """No test reads or fills the user's cache, or inherits a Slurm job's settings."""
    for name in [name for name in os.environ if name.startswith(("SLURM_", "SBATCH_"))]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PATCHSWEEP_CACHE", str(tmp_path / "default-cache"))


@pytest.fixture(autouse=True)
def spelling(request):
    """The layers beneath both interfaces are tested with their options spelt as flags."""
    folder = request.path.relative_to(request.config.rootpath / "tests").parts[0]
    is_shared = folder in (
        "advice",
        "couplings",
        "exact",
        "inputs",
        "lattice",
        "numeric",
    )
    with command_line_spelling() if is_shared else nullcontext():
        yield


def in_this_process(arguments):
    result = CliRunner().invoke(main, arguments, "", catch_exceptions=False, prog_name="patchsweep")
    return subprocess.CompletedProcess(arguments, result.exit_code, result.stdout, result.stderr)


@pytest.fixture
def patchsweep(tmp_path, monkeypatch, request):
    """Runs the command in an empty folder, and checks its exit status.

    Starting Python takes longer than most commands. So a command has a process of its own only in
    a test that is marked `processes`, or if it is given options for one.
    """
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0, **options):
        arguments = list(map(str, arguments))
        if options or request.node.get_closest_marker("processes"):
            finished = subprocess.run(
                [sys.executable, "-m", "patchsweep", *arguments],
                **{"cwd": tmp_path, "capture_output": True, "text": True, "timeout": 120} | options,
            )
        else:
            finished = in_this_process(arguments)
        assert finished.returncode == status, finished.stdout + finished.stderr
        assert "Traceback" not in finished.stderr
        return finished

    return run


@pytest.fixture
def refused(tmp_path, monkeypatch):
    """Runs the command in this process, expects bad input, and returns the one message."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        finished = in_this_process(list(map(str, arguments)))
        assert (finished.returncode, finished.stdout) == (2, "")
        assert finished.stderr.count("Error: ") == 1
        return finished.stderr

    return run
