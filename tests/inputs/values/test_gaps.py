import re

import numpy as np
import pytest

from patchsweep.errors import InputError
from patchsweep.inputs.medium import read_period, read_sample
from patchsweep.lattice.medium import check_no_solids
from patchsweep.progress import showing_progress
from tests.inputs.writers import las, npy


@pytest.mark.parametrize(
    "null", ["-999.25", "-9999", "-99", "-1e21", "9999.25", "1e30", "1.0E+31", "9.96921e36"]
)
def test_a_null_is_missing_and_the_advised_stretch_can_be_read(null, read):
    content = f"kappa\n1\n{null}\n2\n3\n4\n{null}\n5\n"
    with pytest.raises(InputError, match=r"line 3: value 2 is missing.*one of 2") as refusal:
        read(content)
    assert read(content, rows=str(refusal.value).rpartition("--rows ")[2]) == (2, 3, 4)


def test_a_value_that_only_resembles_a_null_is_read(read, caplog):
    assert read("1e28\n1e30\n1e29\n")[1] == 10**30
    assert read("500\n999\n") == (500, 999)
    assert read_period("1,1e30", {}).exact[1] == read_period([1.0, 1e30], {}).exact[1] == 10**30
    assert not caplog.messages
    assert read("1\n9999\n") == (1, 9999)
    assert "line 2: reading '9999' as a value" in caplog.text


def test_a_null_in_single_precision(read):
    with pytest.raises(InputError, match="value 2 is missing"):
        read(npy(np.array([1, 1e30, 2], np.float32)))


def test_a_well_log_is_trimmed_and_keeps_its_own_row_numbers(read, capsys):
    rows = ["-999.25", "-999.25", "1", "-999.25", "2", "3", "-999.25"]
    content = las("\n".join(f"{depth} {value}" for depth, value in enumerate(rows)))
    with pytest.raises(InputError, match=r"value 4 is missing.*--rows 5\.\.6"):
        read(content)
    with showing_progress():
        assert read(content, rows="4..7") == (2, 3)
    assert re.search(r"trimmed 1 null .* 1 from its end\n.*rows 5\.\.6", capsys.readouterr().err)
    with pytest.raises(InputError, match="so is every other"):
        read(content, rows="1..2")


@pytest.mark.parametrize(("bad", "word"), [(0, "zero"), (np.nan, "missing"), (-2, "negative")])
def test_bad_cells_are_counted_and_located(bad, word):
    cells = np.ones((3, 4))
    cells[1, 2] = cells[2, 0] = bad
    with pytest.raises(InputError, match=f"x = 3, y = 2.* is {word}.* 2 of 12 cells"):
        check_no_solids(read_sample(cells, {}), "", "buffers")


def test_rows_may_leave_out_what_is_damaged(read):
    assert read("id,kappa\na,lost\nb,1\nc,7\nMean,4\n", rows="2..3") == (1, 7)
