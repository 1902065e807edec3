import os
import subprocess

import pytest
from click.testing import CliRunner

from patchsweep import run_sweep
from patchsweep.cli import COMMANDS, main
from tests.sweeps import rows, start

pytestmark = pytest.mark.processes

SMALL = ("-K", 2, "-n", 3, "--out", "out")


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


def test_a_back_end_that_is_missing_is_harmless(patchsweep, tmp_path):
    patchsweep("run", *SMALL, env=os.environ | {"MPLBACKEND": "no such back end"})
    assert list(tmp_path.glob("out/*.png"))


def test_a_notebook_keeps_its_back_end(monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "module://matplotlib_inline.backend_inline")
    assert len(run_sweep(K=2, n=3, jobs=2, cache=False)["cases"]) == 3
    with pytest.raises(SystemExit):
        main(["--version"])
    assert os.environ["MPLBACKEND"] == "module://matplotlib_inline.backend_inline"


@pytest.mark.parametrize("arguments", [["--help"], ["status"], ["closure", "-K2", "-n3", "-b0"]])
def test_a_closed_pipe_is_quiet(closed_pipe, arguments):
    command = start(*arguments, stdout=closed_pipe)
    assert (command.communicate()[1], command.returncode) == ("", 0)


def test_a_closed_pipe_does_not_hide_the_true_error(closed_pipe, tmp_path):
    command = start("collect", stdout=closed_pipe, cwd=tmp_path)
    assert command.communicate()[1].startswith("Error: 847 of 847 cases are missing")


@pytest.mark.parametrize("never_open", [False, True])
def test_results_are_written_with_no_one_listening(closed_pipe, tmp_path, never_open):
    streams = {"stdout": closed_pipe, "stderr": subprocess.STDOUT}
    closing = {"preexec_fn": lambda: os.closerange(1, 3)} if never_open else {}
    assert start("run", *SMALL, "--no-plots", cwd=tmp_path, **streams, **closing).wait() == 0
    assert len(rows(tmp_path / "out/cases.csv")) == 3


def warnings(*arguments):
    lines = CliRunner().invoke(main, [*arguments]).stderr.splitlines()
    return [line for line in lines if line.startswith("Warning")]


def test_the_last_of_a_repeated_option_wins_with_a_warning():
    result = CliRunner().invoke(main, ["status", "-K", "2..4", "-n3", "-K5", "--format=json"])
    assert '"cases": 3,' in result.stdout
    assert result.stderr == (
        "Warning: -K is given more than once; using the last, '5', and not '2..4'\n"
    )


def test_every_option_of_every_command_warns():
    flags = [
        (name, option.opts[0])
        for name in COMMANDS
        for option in main.get_command(None, name).params
        if option.param_type_name == "option" and not (option.is_flag or option.multiple)
    ]
    assert len(flags) > len(COMMANDS)
    for name, flag in flags:
        assert len(warnings(name, flag, "1", flag, "2", "--help")) == 1, (name, flag)


def test_two_names_for_one_option_count_together():
    assert len(warnings("submit", "--mem", "1G", "--memory=2G", "--help")) == 1


def test_no_warning_when_nothing_is_dropped():
    repeats = ["-K2", "-K2", "--ensemble=full", "--ensemble=single", "--no-plots", "--no-plots"]
    assert not warnings("run", *repeats, "--help")
