import time
from itertools import count

from patchsweep import progress as module
from patchsweep.progress import note, progress, showing_progress
from tests.sweeps import wait_until


def test_a_log_gets_few_lines_however_long_the_run(monkeypatch, capsys):
    monkeypatch.setattr("time.monotonic", count().__next__)
    lines = module._Lines("Solving", 3600, "cases", None)
    for _ in range(3600):
        lines.advance(1)
        lines.tick()
    logged = capsys.readouterr().err
    assert 10 < logged.count("\n") < 20
    assert "\r" not in logged
    assert logged.startswith("Solving: 2 of 3,600 cases after 2 s; about 60 min to go\n")


def test_the_time_to_go_follows_the_work_where_steps_differ(monkeypatch, capsys):
    monkeypatch.setattr("time.monotonic", iter([0, 30]).__next__)
    lines = module._Lines("Solving", 100, "cases", lambda: 0.75)
    lines.advance(2)
    lines.tick()
    assert capsys.readouterr().err == "Solving: 2 of 100 cases after 30 s; about 10 s to go\n"


def test_one_long_step_is_not_silent(monkeypatch, capsys):
    monkeypatch.setattr(module, "_QUIET_SECONDS", 0)
    with showing_progress(), progress("Factorising"), progress("Within"):
        wait_until(lambda: capsys.readouterr().err.startswith("Factorising: after"))


def test_python_callers_see_nothing(monkeypatch, capsys):
    monkeypatch.setattr(module, "_QUIET_SECONDS", 0)
    with progress("Solving", 1):
        note("A note")
        time.sleep(2 * module._TICK_SECONDS)
    assert capsys.readouterr().err == ""
