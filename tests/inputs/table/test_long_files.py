"""The middle of a long file is read in runs, which must give what reading each line would."""

import numpy as np
import pandas as pd
import pytest

from patchsweep.errors import InputError
from patchsweep.inputs.medium import read_sample
from patchsweep.inputs.table import delimited
from patchsweep.inputs.table.sheet import Choice

KAPPA = np.random.default_rng(1).lognormal(size=400).round(3) + 1
TABLE = pd.DataFrame({"id": [f"P{i}" for i in range(400)], "x": np.arange(400) / 2, "kappa": KAPPA})
STYLES = [{}, {"sep": ";", "decimal": ","}, {"sep": "\t"}, {"sep": " "}, {"quoting": 1}]


@pytest.fixture(autouse=True)
def short_ends(monkeypatch):
    monkeypatch.setattr(delimited, "_HEAD_LINES", 10)
    monkeypatch.setattr(delimited, "_RUN_SIZE", 500)


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("columns", [["kappa"], ["id", "x", "kappa"], ["kappa", "id"]])
def test_a_long_table(style, columns, save, caplog):
    text = TABLE[columns].to_csv(index=False, **style)
    assert len(delimited.split_text(text, "", Choice(None, ("kappa",), "")).rows) < 100
    assert read_sample(save(text), {}).values.tolist() == KAPPA.tolist()
    assert not caplog.messages


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("P,99.5,", "value 200 is missing"),
        ("P,99.5,-999.25", "value 200 is missing"),
        ("P,99.5,1.2.3", "'1.2.3' is not a number"),
        ("P,99.5,1,5", "found 4 cells"),
        ("Mean,99.5,2", "'Mean' looks like a summary"),
        ('P,99.5,"2', "a quotation mark is not closed"),
    ],
)
def test_a_fault_in_the_middle_is_found(line, message, save):
    lines = TABLE.to_csv(index=False).splitlines()
    lines[200] = line
    with pytest.raises(InputError, match=f"line 201: {message}"):
        read_sample(save("\n".join(lines)), {})


def test_a_comment_in_the_middle_is_skipped_and_the_gap_is_seen(save, caplog):
    lines = TABLE.to_csv(index=False).splitlines()
    lines[200] = "#" + lines[200]
    assert read_sample(save("\n".join(lines)), {}).values.tolist() == np.delete(KAPPA, 199).tolist()
    assert "line 202: 'x' is not evenly spaced" in caplog.text


def test_a_long_matrix_and_a_long_row(save):
    matrix = np.random.default_rng(2).lognormal(size=(120, 25))
    assert read_sample(save(pd.DataFrame(matrix).to_csv()), {}).values.tolist() == matrix.tolist()
    row = matrix.ravel().tolist()
    assert read_sample(save(",".join(map(repr, row))), {}).values.tolist() == row
