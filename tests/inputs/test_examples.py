"""One small file of each kind that is easily misread, with its right result in expected.tsv."""

import csv
from pathlib import Path

import pytest

from patchsweep.errors import InputError
from patchsweep.inputs.medium import read_period, read_sample
from patchsweep.inputs.numbers import parse_number
from patchsweep.inputs.toml import read_toml

FILES = Path(__file__).parents[1] / "data" / "files"
with (FILES / "expected.tsv").open(newline="") as table:
    ROWS = list(csv.reader(table, delimiter="\t"))[1:]


@pytest.mark.parametrize("reader", [read_period, read_sample])
@pytest.mark.parametrize(("name", "options", "expected"), ROWS, ids=[row[0] for row in ROWS])
def test_example(name, options, expected, reader, caplog):
    path, reading = FILES / name, {"column": options.removeprefix("--column ") or None}
    verdict, _, word = expected.partition(": ")
    if verdict == "REFUSE":
        with pytest.raises(InputError) as refusal:
            read_toml(path) if name.endswith(".toml") else reader(path, reading)
        assert word in str(refusal.value).replace(str(path), "")
    elif verdict == "WARN":
        assert reader(path, reading).size > 1
        assert word in "".join(caplog.messages).replace(str(path), "")
    else:
        number = float if reader is read_sample else lambda text: parse_number(text, "")
        medium = reader(path, reading)
        assert list(medium.exact or medium.values) == list(map(number, expected.split(",")))
