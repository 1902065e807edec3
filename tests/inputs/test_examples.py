"""One small file of each kind that is easily misread, with its right result in expected.tsv."""

import csv
import shlex
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from patchsweep.cli import main
from patchsweep.errors import InputError
from patchsweep.inputs.medium import read_period, read_sample
from patchsweep.inputs.numbers import parse_number
from patchsweep.inputs.toml import read_toml

FILES, GRIDS = (Path(__file__).parents[1] / "data" / name for name in ("files", "grids"))


def each_example(folder):
    with (folder / "expected.tsv").open(newline="") as table:
        rows = list(csv.reader(table, delimiter="\t"))[1:]
    return pytest.mark.parametrize(("name", "options", "expected"), rows, ids=[x[0] for x in rows])


@pytest.mark.parametrize("reader", [read_period, read_sample])
@each_example(FILES)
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


@each_example(GRIDS)
def test_grid(name, options, expected):
    path, words = str(GRIDS / name), shlex.split(options)
    verdict, _, wanted = expected.partition(": ")
    result = CliRunner().invoke(main, ["closure", "--kappa", path, *words], catch_exceptions=False)
    assert result.exit_code == (2 if verdict == "REFUSE" else 0)
    if verdict in ("REFUSE", "WARN"):
        assert wanted in result.stderr.replace(path, "").lower()
        return
    field = read_period(
        path, {flag[2:]: x for flag, x in zip(words[::2], words[1::2], strict=True)}
    )
    assert f"FIELD {field.shape[0]},{field.shape[1]}" == verdict
    assert np.ravel(field.arrays) == pytest.approx(np.array(wanted.split(","), float), rel=1e-15)
