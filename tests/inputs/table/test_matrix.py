"""Rows of bare numbers are a field, a wrapped list or a table; in doubt, the user is asked."""

import textwrap

import numpy as np
import pandas as pd
import pytest

from patchsweep.errors import InputError
from patchsweep.inputs.medium import read_sample
from tests.inputs.writers import workbook, wrapped, written_by

RANDOM = np.random.default_rng(0).lognormal(size=(30, 12))
ROUNDED = RANDOM.round(2) + 1
CELLS = [f"{value:g}" for value in ROUNDED.ravel()[:30]]
VALUES = list(map(float, CELLS))


def savetxt(matrix, **options):
    return written_by(lambda file: np.savetxt(file, matrix, **options))


@pytest.mark.parametrize(
    "write",
    [
        savetxt,
        lambda matrix: savetxt(matrix, delimiter=",", header="made up", fmt="%.17g"),
        lambda matrix: pd.DataFrame(matrix).to_csv(),
        lambda matrix: pd.DataFrame(matrix).to_csv(index=False, sep=";", decimal=","),
        lambda matrix: pd.DataFrame(matrix).add_prefix("V").to_csv(index=False),
        lambda matrix: "".join(" ".join(map(repr, row)) + "\n" for row in matrix.tolist()),
    ],
)
@pytest.mark.parametrize("shape", [(30, 12), (3, 4), (4, 4), (6, 5)])
def test_a_matrix_is_a_field(write, shape, read_cells):
    matrix = RANDOM[: shape[0], : shape[1]]
    assert read_cells(write(matrix)) == matrix.tolist()


def test_a_matrix_in_a_sheet(read_cells):
    rows = [["Section"], [], *([None, *row] for row in [[1, 5, 3], [4, 2, 6]])]
    assert read_cells(workbook(data=rows)) == [[1, 5, 3], [4, 2, 6]]


@pytest.mark.parametrize(
    "content",
    [
        wrapped(CELLS, 4),
        wrapped(CELLS, 7, ", "),
        "kappa\n" + wrapped(CELLS, 8),
        "30\n" + wrapped(CELLS, 5),
        textwrap.fill(" ".join(CELLS), 42),
    ],
)
def test_a_wrapped_list_is_known_by_its_short_line_or_its_count(content, save):
    assert read_sample(save(content), {}).values.tolist() == VALUES


@pytest.mark.parametrize("gap", [" ", "\t", ", "])
@pytest.mark.parametrize("width", [3, 5, 8])
def test_a_wrapped_list_of_any_length(gap, width, save):
    for count in filter(lambda count: count % width, range(2, 30)):
        assert (
            read_sample(save(wrapped(CELLS[:count], width, gap)), {}).values.tolist()
            == VALUES[:count]
        )


@pytest.mark.parametrize("width", [2, 3, 5, 6, 10])
def test_full_lines_are_asked_about_and_each_answer_works(width, save, caplog):
    path = save(wrapped(CELLS, width))
    with pytest.raises(InputError, match="--layout list, --layout field, or --column"):
        read_sample(path, {})
    assert read_sample(path, {"layout": "list"}).values.tolist() == VALUES
    assert read_sample(path, {"layout": "field"}).shape == (width, 30 // width)
    assert read_sample(path, {"shape": "30,1"}).values.ravel().tolist() == VALUES
    assert read_sample(path, {"layout": "table", "column": 2}).values.tolist() == VALUES[1::width]
    assert not caplog.messages


@pytest.mark.parametrize("above", ["# 6 by 5 cells\n", "6 5\n"])
def test_a_stated_shape_settles_it(above, save):
    assert read_sample(save(above + wrapped(CELLS, 6)), {}).shape == (6, 5)


def test_a_table_without_a_header_is_not_taken_for_a_field(read, caplog):
    content = savetxt(np.column_stack([range(1, 31), ROUNDED]), fmt="%g")
    with pytest.raises(InputError, match="more than one column"):
        read(content)
    assert len(read(content, "2")) == 30
    assert not caplog.messages


@pytest.mark.parametrize("content", ["1 5 3\n4 2\n7 8 2\n9 1 4\n", "0 5\n1 2\n2 7\n3\n"])
def test_a_row_that_has_lost_a_value_is_not_taken_for_wrapping(content, read):
    with pytest.raises(InputError, match=r"line [24]: found . cells? where the table has"):
        read(content)


def test_a_shape_that_would_scramble_a_matrix_is_pointed_out(read, caplog):
    read(savetxt(RANDOM), shape="30,12")
    assert "x runs along a line" in caplog.text


def test_the_numbers_that_pandas_gives_columns_are_not_values(read):
    assert read(pd.DataFrame([[0.0, 3], [0.5, 7]]).to_csv(index=False), "2") == (3, 7)
