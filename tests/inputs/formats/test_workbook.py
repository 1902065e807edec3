import datetime
import io

import pandas as pd
import pytest
from flint import fmpq

from patchsweep.errors import InputError
from tests.inputs.writers import workbook

CLEAN = (fmpq(3, 2), fmpq(7), fmpq(3, 10))


LAYOUTS = {
    "column": [[1.5], [7], [0.3]],
    "row away from the corner": [[], [None, 1.5, 7, 0.3]],
    "column away from the corner": [["Core"], [], [None, "D"], [None, 1.5], [None, 7], [None, 0.3]],
    "table": [["Core 7"], ["# wet"], ["x", "Kappa"], [0, 1.5, "top"], [], [1, 7], [2, 0.3]],
    "title over labels": [["Diffusivity"], ["clay", 1.5], ["sand", 7], ["silt", 0.3]],
    "numbers stored as text": [["kappa"], ["1,5"], [" 7 "], ["0,3"]],
}


@pytest.mark.parametrize("rows", LAYOUTS.values(), ids=LAYOUTS)
def test_layout(rows, read):
    assert read(workbook(notes=[["Diffusivity"], ["by Zoë"]], data=rows)) == CLEAN


@pytest.mark.parametrize("name", ["kappa", None])
def test_pandas(name, read):
    saved = io.BytesIO()
    pd.Series([1.5, 7, 0.3], name=name).to_excel(saved)
    assert read(saved.getvalue()) == CLEAN


def test_the_sheet_with_the_named_column_is_chosen(read):
    content = workbook(a=[["dry"], [1], [2]], b=[["wet"], [3], [4]])
    assert read(content, "wet") == (3, 4)
    with pytest.raises(InputError, match="2 sheets could hold the values"):
        read(content)


@pytest.mark.parametrize("cell", [None, "#N/A", "=A2*2", True, datetime.date(2024, 5, 1)])
def test_a_cell_without_a_number_is_named(cell, read):
    with pytest.raises(InputError, match="sheet 'data', line 3"):
        read(workbook(data=[["kappa", "x"], [1, 0], [cell, 1], [3, 2]]))


def test_a_sheet_is_chosen_by_its_title(read):
    content = workbook(a=[["kappa"], [1], [2]], b=[["kappa", "x"], [3, 5], [4, 6]])
    assert (read(content, "b"), read(content, "b:x")) == ((3, 4), (5, 6))


def test_a_hidden_sheet_is_read_only_if_no_other_will_do(read, caplog):
    content = workbook(hidden=["old"], old=[["kappa", "wet"], [1, 5], [2, 6]], new=[[3], [4]])
    assert read(content) == (3, 4)
    assert read(content, "wet") == (5, 6)
    assert "sheet 'old' is hidden" in caplog.text


def test_a_formula_that_sums_up_its_column_needs_no_label(read):
    with pytest.raises(InputError, match=r"line 4: '=AVERAGE\(A2:A3\)' looks like a summary"):
        read(workbook(data=[["kappa"], [1], [7], ["=AVERAGE(A2:A3)"]]))


def test_a_remark_beside_the_first_value(read):
    assert read(workbook(data=[["x", "D", "note"], [0, 1, "cracked"], [1, 7], [2, 3]]), "2") == (
        1,
        7,
        3,
    )
