import os
import subprocess
import sys
from contextlib import nullcontext

import pytest
from click.testing import CliRunner
from hypothesis import settings

from patchsweep.cli import main
from patchsweep.errors import command_line_spelling

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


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


@pytest.fixture
def patchsweep(tmp_path):
    """Runs the command as a user would, in an empty folder, and checks its exit status."""

    def run(*arguments, status=0, **options):
        finished = subprocess.run(
            [sys.executable, "-m", "patchsweep", *map(str, arguments)],
            **{"cwd": tmp_path, "capture_output": True, "text": True, "timeout": 120} | options,
        )
        assert finished.returncode == status, finished.stdout + finished.stderr
        assert "Traceback" not in finished.stderr
        return finished

    return run


@pytest.fixture
def refused(tmp_path, monkeypatch):
    """Runs the command in this process, expects bad input, and returns the one message."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert (result.exit_code, result.stdout) == (2, "")
        assert result.stderr.count("Error: ") == 1
        return result.stderr

    return run
