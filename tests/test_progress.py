from itertools import count

from patchsweep.progress import progress


def test_a_log_gets_at_most_ten_lines_however_long_the_run(monkeypatch, capsys):
    monkeypatch.setattr("time.monotonic", count(step=60).__next__)
    with progress("Solving", 5000, shown=True) as advance:
        for _ in range(5000):
            advance(1)
    logged = capsys.readouterr().err
    assert (logged.count("\n"), logged.count("\r")) == (10, 0)
