import numpy as np
import pandas as pd
import pytest

from patchsweep.inputs.medium import read_sample
from tests.inputs.writers import las, npz

KAPPA = [3, 1, 4, 1.5, 5, 9, 2, 6]
UNEVEN = [0, 1, 2, 3, 7, 8, 9, 10]


def table(**columns):
    return pd.DataFrame({**columns, "kappa": KAPPA}).to_csv(index=False)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (table(depth=UNEVEN), "line 6: 'depth' is not evenly spaced"),
        (table(**{"Position (mm)": [0, 2, 1, 5, 4, 3, 7, 6]}), "out of order"),
        (table(MD=[0, 1, 2, 3] * 2), "line 6: 'MD' is out of order, as if several wells"),
        (table(well=list("AAAABBBB"), depth=range(8)), "2 wells stacked"),
        (table(depth=[*range(7), "P50"]), "line 9: this value has no position"),
        (table(thickness_m=[1, 2] * 4), "not evenly spaced"),
        (table(x=[0, 1, 2, 3] * 2, y=[0] * 3 + [1] * 5), "out of order"),
        (table(x=UNEVEN).replace(",", ";").replace(".", ","), "not evenly spaced"),
        (pd.DataFrame({"x": UNEVEN, "kappa": KAPPA}).T.to_csv(header=False), "not evenly spaced"),
        (las("\n".join(map("{} {}".format, UNEVEN, KAPPA))), "'DEPT' is not evenly spaced"),
        (npz(z=UNEVEN, kappa=KAPPA), "'z' is not evenly spaced"),
    ],
    ids=range(11),
)
def test_positions_that_the_model_would_ignore(content, warning, save, caplog):
    assert read_sample(save(content), {}).values.tolist() == KAPPA
    assert warning in caplog.text


@pytest.mark.parametrize(
    "columns",
    [
        {"depth": np.round(900 - 0.1524 * np.arange(8), 2)},
        {"tvd": UNEVEN, "md": range(8)},
        {"x": [5] * 8, "y": range(8), "well": ["A"] * 8},
        {"porosity": UNEVEN},
    ],
)
def test_even_steps_pass_in_silence(columns, save, caplog):
    assert read_sample(save(table(**columns)), {}).values.tolist() == KAPPA
    assert not caplog.messages


def test_an_even_stretch_of_an_uneven_log_passes(save, caplog):
    read_sample(save(table(depth=UNEVEN)), {"rows": "5..8"})
    assert not caplog.messages


def test_a_shape_is_checked_against_the_coordinates(save, caplog):
    read_sample(save(table(x=[0, 1, 2, 3] * 2, y=[0] * 4 + [1] * 4)), {"shape": "4,2"})
    assert not caplog.messages
    read_sample(save(table(y=[0, 1, 2, 3] * 2, x=[0] * 4 + [1] * 4)), {"shape": "4,2"})
    assert "with x varying fastest" in caplog.text


def test_an_array_that_looks_like_a_table_is_pointed_out(caplog):
    array = np.column_stack([range(1, 9), KAPPA])
    assert read_sample(array, {"column": 2}).values.tolist() == KAPPA
    assert not caplog.messages
    assert read_sample(array, {}).shape == (2, 8)
    assert "--column 2" in caplog.text
