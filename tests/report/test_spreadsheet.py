import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchsweep import run_sweep
from patchsweep.report import spreadsheet
from patchsweep.report.spreadsheet import guarded, number_cells, number_text, unguarded, write_table
from tests.sweeps import rows


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_numbers_read_back(value):
    assert float(number_text(value)) == value


@given(st.text(st.characters(codec="utf-8", exclude_characters="\0"), min_size=1), st.booleans())
def test_names_read_back_and_never_start_a_formula(tmp_path_factory, name, decimal_comma):
    table = tmp_path_factory.mktemp("names") / "table.csv"
    write_table(table, "name,value", [(name, 0.5)], decimal_comma, accented=True)
    [row] = rows(table, ";" if decimal_comma else ",")
    assert (unguarded(row["name"]), row["value"]) == (name, "0,5" if decimal_comma else "0.5")
    assert row["name"][0] not in "=+-@\t\r"


@pytest.mark.parametrize("name", ["007", "1e5", "3/4", "Mar 3", "TRUE", "12%", "\t=1", "@SUM(A1)"])
def test_names_that_a_spreadsheet_would_convert(name):
    assert guarded(name) == "'" + name


def test_warning_starts_when_the_header_no_longer_fits(caplog):
    spreadsheet.warn_if_too_long("errors.csv", 1_048_575)
    assert not caplog.records
    spreadsheet.warn_if_too_long("errors.csv", 1_048_576)
    assert "1,048,576" in caplog.text


def test_a_run_warns_of_its_long_table(monkeypatch, caplog):
    monkeypatch.setattr(spreadsheet, "SPREADSHEET_ROWS", 12)
    run_sweep(K=8, n=3, cache=False)
    assert [message.split(" below")[0] for message in caplog.messages] == ["errors.csv has 15 rows"]


@given(st.lists(st.floats() | st.floats(1e-6, 1e-3) | st.integers(-(10**17), 10**17).map(float)))
def test_many_numbers_are_written_as_one_is(values):
    assert number_cells(values) == [number_text(value).encode() for value in values]


def test_the_quick_writer_gives_the_doubles_that_pandas_writes():
    random = np.random.default_rng(0)
    values = [
        *(random.normal(size=5000) * 10.0 ** random.integers(-30, 30, 5000)).tolist(),
        3.0,
        0.0,
    ]
    theirs = pd.Series(values).to_csv(index=False, header=False).split()
    assert [cell.decode() for cell in number_cells(values)] == [
        x.removesuffix(".0") for x in theirs
    ]
