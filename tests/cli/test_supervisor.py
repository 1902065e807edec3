"""The supervisor, around a small program whose commands are hard to stop."""

import os
import signal
import subprocess
import sys

import psutil
import pytest

from tests.sweeps import wait_until

pytestmark = pytest.mark.processes

PROGRAM = """
import os, signal, sys, time
from patchsweep.cli.process import Program
from patchsweep.stopping import uninterrupted

def ready():
    print(os.getpid(), flush=True)

def in_c():
    ready()
    sum(range(10**15))  # It holds the GIL, and never looks for signals.

def in_python():
    try:
        ready()
        time.sleep(600)
    finally:
        time.sleep(0.2)
        print("tidied")

def reworded():
    try:
        in_python()
    except KeyboardInterrupt:
        raise ImportError

def in_finaliser():
    type("Slow", (), {"__del__": lambda self: in_python()})()
    time.sleep(600)

def committing():
    with uninterrupted():
        ready()
        time.sleep(1.5)
        print("tidied")
    time.sleep(600)

main = Program()
for job in in_c, in_python, reworded, in_finaliser, committing:
    main.command(job.__name__)(job)
main()
"""


@pytest.fixture
def started():
    """The program's process, and the process that does its work."""
    processes = []

    def start(job):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [sys.executable, "-c", PROGRAM, job]
        processes.append(subprocess.Popen(command, start_new_session=True, **pipes))
        work = psutil.Process(int(processes[-1].stdout.readline()))
        if job == "in_c":
            before = work.cpu_times().user
            wait_until(lambda: work.cpu_times().user > before + 0.02)
        return processes[-1], work

    yield start
    for process in processes:
        process.kill()


@pytest.mark.parametrize(
    ("job", "number", "target"),
    [
        ("in_c", signal.SIGINT, "group"),
        ("in_c", signal.SIGTERM, "program"),
        ("in_c", signal.SIGTERM, "work"),
        ("in_python", signal.SIGINT, "group"),
        ("in_python", signal.SIGTERM, "program"),
        ("reworded", signal.SIGINT, "program"),
        ("in_finaliser", signal.SIGINT, "program"),
        ("committing", signal.SIGTERM, "program"),
    ],
)
def test_a_signal_stops_whatever_is_running(started, job, number, target):
    program, work = started(job)
    os.kill({"group": -program.pid, "program": program.pid, "work": work.pid}[target], number)
    assert program.communicate(timeout=20) == ("" if job == "in_c" else "tidied\n", "Stopped.\n")
    assert program.returncode == 128 + number
    assert not work.is_running()


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the work must release the GIL")
def test_the_work_ends_with_a_program_that_is_killed(started):
    program, _ = started("in_c")
    program.kill()
    assert program.communicate(timeout=20) == ("", "")  # The pipes close when both have ended.


def test_work_that_the_system_kills_is_reported(started):
    program, work = started("in_c")
    work.kill()
    assert "perhaps for lack of memory" in program.communicate(timeout=20)[1]
    assert program.returncode == 137
