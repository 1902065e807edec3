import os
import signal
import threading

import numpy as np
import psutil
import pytest

from patchsweep.errors import RunError
from patchsweep.solvers.assembled.steps import at_once, stepwise

HEAVY = 1e12


def test_only_long_steps_leave_this_process():
    assert at_once("Asking", 1, os.getpid) == os.getpid()
    first, second = stepwise("Asking", "steps", lambda _: os.getpid(), range(2), HEAVY)
    assert first == second != os.getpid()
    assert not psutil.pid_exists(first)


def test_an_interrupt_ends_a_step_that_heeds_no_signal(tmp_path):
    def endless(parent):
        (tmp_path / "worker").write_text(str(os.getpid()))
        threading.Timer(0.1, os.kill, (parent, signal.SIGINT)).start()
        np.linalg.eigvals(np.random.default_rng(0).normal(size=(3000, 3000)))
        (tmp_path / "finished").touch()

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            at_once("Solving", HEAVY, endless, os.getpid())
    finally:
        signal.signal(signal.SIGINT, before)
    assert not psutil.pid_exists(int((tmp_path / "worker").read_text()))
    assert not (tmp_path / "finished").exists()


def test_the_death_of_the_worker_is_an_error_of_the_run():
    with pytest.raises(RunError, match="killed"):
        at_once("Solving", HEAVY, os._exit, 1)
