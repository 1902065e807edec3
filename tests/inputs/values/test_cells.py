"""Tables with a row for each cell, and the first rows of any table."""

import numpy as np
import pandas as pd
import pytest

from patchsweep import InputError, read_medium
from tests.inputs.writers import npz

BLOCK = np.arange(1.0, 25).reshape(2, 3, 4)
Z, Y, X = np.indices(BLOCK.shape).reshape(3, -1)


def shuffled(**columns):
    return pd.DataFrame({**columns, "kappa": BLOCK.ravel()}).sample(frac=1, random_state=0)


@pytest.mark.parametrize("shape", [None, "4,3,2"])
@pytest.mark.parametrize(
    "columns",
    [
        {"K": Z + 1, "J": Y + 1, "I": X + 1},
        {"layer": Z, "row": Y, "col": X},
        {"x": X, "y": Y, "ilay": Z},
        {"Easting (m)": 5e5 + X, "Northing (m)": 6e6 + Y, "depth": Z + 1e-9 * X},
        {"ix": X, "iy": Y, "iz": Z, "x": X + Y / 3, "y": Y - X / 3},  # A grid that is turned.
    ],
)
def test_cells_in_any_order_and_any_format(columns, shape, save, caplog):
    table = shuffled(**columns)
    gslib = "\n".join(
        [
            "a site 4x3x2",
            str(table.shape[1]),
            *table,
            table.to_csv(sep=" ", index=False, header=False),
        ]
    )
    for content in table.to_csv(index=False), table.to_json(orient="records"), npz(**table), gslib:
        assert np.array_equal(read_medium(save(content), shape=shape).values, BLOCK)
    assert np.array_equal(read_medium(table, shape=shape).values, BLOCK)
    assert not caplog.text


@pytest.mark.parametrize("header", [True, False])
def test_columns_with_strange_names_or_none(header, save, caplog):
    table = shuffled(x1=X, x2=Y, x3=Z, porosity=X / 9)
    for rows in table, table.sort_index():
        text = rows.to_csv(sep=" ", index=False, header=header)
        assert np.array_equal(read_medium(save(text), column=5).values, BLOCK)
    assert "so are taken for x, y and z" in caplog.text


def test_heights_on_a_map_are_no_axis(save):
    table = shuffled(x=X, y=Y, elevation=np.sin(X + 9 * Y)).query("kappa <= 12")
    assert np.array_equal(read_medium(save(table.to_csv(index=False)), fill=1).values, BLOCK[0])


def test_coordinates_give_the_sizes_and_each_direction_is_placed(save):
    table = shuffled(x=10 * X, y=np.array([0, 1, 4])[Y], z=Z / 2, kv=BLOCK.ravel() / 8)
    medium = read_medium(save(table.to_csv(index=False)), column="kappa,kappa,kv")
    assert np.array_equal(medium.arrays, [BLOCK, BLOCK, BLOCK / 8])
    assert medium.lengths == (10, (1, 2, 3), 0.5)


def test_a_cell_with_no_row_is_missing(save):
    path = save(shuffled(i=X, j=Y, k=Z).query("kappa != 6").to_csv(index=False))
    assert np.array_equal(read_medium(path, fill=0).values, np.where(BLOCK == 6, 0, BLOCK))
    with pytest.raises(InputError, match=r"x = 2, y = 2, z = 1 is missing \(no row has it\)"):
        read_medium(path)


def test_one_of_several_realisations(save):
    table = pd.concat([shuffled(x=X, y=Y, z=Z)] * 2).to_csv(index=False)
    assert np.array_equal(read_medium(save(table), rows="25..48", shape="4,3,2").values, BLOCK)


def test_rows_from_the_top_stay_so_with_their_shape(save):
    path = save(pd.DataFrame({"x": X, "y": -Y, "kappa": BLOCK.ravel()})[:12].to_csv(index=False))
    assert np.array_equal(read_medium(path, shape="4,3").values, BLOCK[0])
    assert np.array_equal(read_medium(path).values, BLOCK[0, ::-1])


@pytest.mark.parametrize(
    "columns",
    [
        {"x": X, "y": Y},  # Each cell is there twice.
        {"i": X, "j": Y},
        {"x": np.sin(BLOCK.ravel()), "y": np.cos(BLOCK.ravel())},
        {"well": Z, "x": Z, "depth": 4 * Y + X},
    ],
)
def test_what_is_no_grid_stays_a_line_with_a_warning(columns, save, caplog):
    table = shuffled(**columns)
    assert np.array_equal(read_medium(save(table.to_csv(index=False))).values, table["kappa"])
    assert caplog.text


def test_parflows_grid_must_be_whole(tmp_path):
    (path := tmp_path / "k.sa").write_text("4 3 2\n" + "1.5\n" * 23)
    with pytest.raises(InputError, match="ParFlow's grid as 4 by 3 by 2"):
        read_medium(path)


@pytest.mark.parametrize("mark", ["-9966699", "-9.9667e+006"])
def test_the_null_of_sgems_among_facies(mark, read_cells):
    text = f"site (2x2x1)\n1\nfacies\n0\n1\n{mark}\n1\n"
    assert read_cells(text, phases="0=2,1=3", fill=0) == [[2, 3], [0, 3]]


@pytest.mark.parametrize("first", ["1,about 1.11", "1,low", "1 low", "1\tabout 1.11", "1;ca. 1,11"])
def test_a_word_in_the_first_row_is_refused_and_not_lost(first, read_cells):
    text = "\n".join([first, *(f"{k}{first[1]}{k}" for k in range(2, 9))])
    with pytest.raises(InputError, match="line 1"):
        read_cells(text, column=2)


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("depth,2019\n1,5\n2,6\n3,7", 2),
        ("depth,k at 0.5 MPa,2020\n1,5,1\n2,6,4\n3,7,2", 2),
        ("2019 survey\n1 5\n2 6\n3 7", 2),
        ("kappa\n-\n5\n6\n7", None),
        ("core,kappa\n-,-\na,5\nb,6\nc,7", None),
    ],
)
def test_headers_titles_and_a_dash_for_a_unit(text, column, read_cells):
    assert read_cells(text, column=column) == [5, 6, 7]
