"""Whatever a command, a sweep file or a Python caller may give as a medium."""

import re
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from flint import fmpq

from patchsweep.cli.options import reading_options
from patchsweep.errors import InputError
from patchsweep.inputs.medium import read_period, read_sample, read_state
from patchsweep.inputs.reading import Reading
from patchsweep.progress import showing_progress
from tests.inputs.writers import npy

CLEAN = (fmpq(1), fmpq(7), fmpq(3, 10))
LINES = [
    "1,7,0.3",
    " 1, 14 / 2, 3e-1 ",
    "1 7 .3",
    "[1.  7.  0.3]",
    "c(1, 7, 0.3)",
    [1, 7.0, 0.3],
    ("1", Fraction(7), Decimal("0.3")),
    [fmpq(1), np.int8(7), np.float32(0.3)],
    np.array([1, 7, 0.3], np.float32),
    np.array([[1, 7, 0.3]]),
    np.array([[1], [7], [0.3]]),
    np.ma.array([1, 7, 0.3]),
    pd.Series([1, 7, 0.3], index=[5, 3, 1], dtype="Float64"),
    pd.DataFrame({"note": list("abc"), "Kappa": [1, 7, 0.3], "error": 0.1}),
    pd.DataFrame({"depth": [0, 1, 2], "perm": [1, 7, 0.3]}),
    np.array([(0, 1), (1, 7), (2, 0.3)], [("x", float), ("kappa", float)]),
]


@pytest.mark.parametrize("given", LINES, ids=lambda given: type(given).__name__)
def test_a_line(given, caplog):
    assert read_period(given, {}).exact == CLEAN
    assert read_sample(given, {}).values == pytest.approx([1, 7, 0.3], rel=1e-7)
    assert not caplog.messages


@pytest.mark.parametrize(
    ("given", "reading"),
    [
        ([[1, 2, 3], [4, 5, 6]], {}),
        (np.asfortranarray([[1, 2, 3], [4, 5, 6]]), {"shape": (3, 2)}),
        (pd.DataFrame([[1, 2, 3], [4, 5, 6]]), {}),
        (pd.DataFrame([[1, 2, 3], [4, 5, 6]], columns=list("abc")), {"layout": "Field"}),
        (range(1, 7), {"shape": ["3", "2"]}),
        ("9,1,2,3,4,5,6", {"shape": "3x2", "rows": range(2, 8)}),
        (np.arange(1, 13).reshape(2, 2, 3), {"slice": 1}),
        ([[0, 0, 0], [1, 2, 3], [4, 5, 6]], {"rows": "2.."}),
    ],
)
def test_a_field_has_x_fastest(given, reading):
    field = read_period(given, {"cell_size": "25,2.5", **reading})
    assert field.values.tolist() == [[1, 2, 3], [4, 5, 6]]
    assert (field.shape, field.cell_size, field.values.dtype) == ((3, 2), (25, 2.5), np.float64)


def test_a_shape_that_is_asked_for_makes_even_one_row_a_field():
    assert read_period("1,7,0.3", {"shape": "3,1"}).shape == (3, 1)


def test_the_callers_array_is_neither_changed_nor_shared():
    given = np.array([0.0, 2.0])
    assert read_sample(given, {"floor": 0.5}).values.tolist() == [0.5, 2]
    assert not np.shares_memory(read_sample(given, {"rows": "2..2"}).values, given)
    assert given.tolist() == [0, 2]


@pytest.mark.parametrize(
    ("given", "reading", "message"),
    [
        ("1,,2", {}, "value 2: '' is not a number"),
        ("1,5 2,5", {}, "value 2: '5 2' is not a number"),
        ("1,2**3", {}, "value 2: '2**3' is not a number"),
        ("1,1/0", {}, "divides by zero"),
        ("1,nan", {}, "not finite"),
        ("1,1e99999999999", {}, "past the limit"),
        ("absent.csv", {}, "there is no file"),
        ("core 1, wet.csv", {}, "there is no file"),
        (".", {}, "cannot read"),
        ([1, None, 2], {}, "value 2 is missing"),
        (np.array([1, np.nan]), {}, "value 2 is missing"),
        (np.ma.array([1, 2, 3], mask=[0, 1, 0]), {}, "value 2 is missing"),
        (list(np.ma.array([1, 2], mask=[0, 1])), {}, "value 2 is missing"),
        (pd.Series([1, None], dtype="Int64"), {}, "value 2 is missing"),
        ([1.0, np.inf], {}, "value 2: 'inf' is not finite"),
        ([1, True], {}, "value 2: 'True' is not a number"),
        (np.array([1j, 2]), {}, "complex numbers"),
        ([[1, 2], [3]], {}, "rows 1 and 2 hold 2 and 1 values"),
        ({1, 2}, {}, "from this set"),
        (2.5, {}, "from this float"),
        (np.empty(0), {}, "holds no values"),
        ("1,2", {"colum": 2}, "unknown keyword 'colum'; did you mean column?"),
        ([1, 2], {"column": 2}, "--column has no meaning"),
        ("1,2", {"cell_size": "2,3"}, "--cell-size is for a field"),
        ("1,2", {"layout": "field"}, "--layout is for a field"),
        ("1,2", {"slice": "z=1"}, "--slice has no meaning"),
        ("1,2", {"layout": "lst"}, "did you mean list?"),
        ("1,2", {"rows": "0..1"}, "counted from 1"),
        ("1,2", {"rows": "2..1"}, "reversed"),
        ("1,2", {"rows": "2"}, "the first and the last"),
        ("1,2", {"rows": "1..3"}, "holds 2 values, but --rows reaches 3"),
        ("1,2", {"shape": "2,0"}, "--shape: cannot read"),
        ("1,2", {"shape": "3,2"}, "holds 2 values, but --shape 3,2 needs 6"),
        (np.ones((2, 3)), {"shape": "2,3"}, "is 3 by 2 cells"),
        (np.ones((2, 3)), {"cell_size": "1,-1"}, "a positive length for each axis"),
        (np.ones((2, 3, 4, 2)), {}, "4 dimensions; save a volume or a plane"),
        (np.ones((2, 3, 4)), {"slice": "y=4"}, "no plane y=4"),
        (np.full((2, 2), 1e70), {}, "x = 1, y = 1 is outside 1e-60 to 1e60"),
        (np.broadcast_to(1.0, (5000, 5000)), {}, "past the limit of 16,777,216 values"),
    ],
)
def test_refusal(given, reading, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_period(given, reading)


def test_a_sweep_file_is_told_of_keys_and_its_paths_are_its_own(tmp_path):
    (tmp_path / "k.csv").write_text("kappa\n1\nNA\n7\n0.3\n")
    with pytest.raises(InputError, match=r'with rows = "3\.\.4"'):
        read_sample("k.csv", {}, "sample 'k'", tmp_path)
    assert read_period("k.csv", {"rows": ["3", "4"]}, "sample 'k'", tmp_path).exact == CLEAN[1:]
    with pytest.raises(InputError, match="sample 'k', key shape: "):
        read_sample("k.csv", {"shape": "wide"}, "sample 'k'", tmp_path)


def test_a_file_is_always_described(save, capsys):
    with showing_progress():
        read_period(save("x,D\n0,9\n1,1\n2,7\n3,0.3\n"), {"column": "d", "rows": "2..4"})
        read_sample(save(npy(np.arange(1, 7).reshape(2, 3))), {})
    line, field = capsys.readouterr().err.splitlines()
    assert re.fullmatch(r"Read 3 values from .*, column 'D', rows 2..4: first 1, last 0.3", line)
    assert re.match(r"Read a field of 3 by 2 cells .* first 1, last 6", field)


def test_numbers_too_large_or_small_for_a_double_stay_exact(read):
    assert read("kappa\n1e-400\n1e400\n") == (fmpq(1, 10**400), fmpq(10**400))
    assert (
        read_period([1, 10**5000], {}).exact[1]
        == read_period([1.0, 10**5000], {}).exact[1]
        == 10**5000
    )


def test_an_initial_state_may_have_any_sign_and_any_format(save):
    assert read_state(save(npy([0, -1.5, -99])), None, "initial_column").tolist() == [0, -1.5, -99]
    with pytest.raises(InputError, match="give a line of values"):
        read_state(save(npy(np.ones((2, 2)))), None, "initial_column")
    with pytest.raises(InputError, match="one value on each line, or give --initial-column and"):
        read_state(save("1 5 3\n4 2 6\n"), None, "initial_column")
    on_field = read_state(save("1 5 3\n4 -2 6\n"), None, "initial_column", dimensions=2)
    assert on_field.tolist() == [[1, 5, 3], [4, -2, 6]]


def test_there_is_an_option_for_each_key():
    options = reading_options(lambda: None).__click_params__
    assert {option.name for option in options} == set(Reading.__annotations__)


def test_typed_numbers_do_not_load_numpy():
    code = "from patchsweep.inputs.medium import *; import sys; read_period('1,2', {'rows': None})"
    subprocess.run([sys.executable, "-c", f"{code}; sys.exit('numpy' in sys.modules)"], check=True)


def test_a_column_beside_typed_values_is_only_warned_of(caplog):
    assert read_period("1,2", {"column": 2}).exact == (1, 2)
    assert "--column is not used" in caplog.text
