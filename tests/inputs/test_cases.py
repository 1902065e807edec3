"""Small made-up files that were once misread, each beside the array that it holds."""

import json

import numpy as np
import pytest

from patchsweep import InputError, read_medium
from tests.sweeps import ROOT

FILES = ROOT / "tests/data/files"
CASES = list(map(json.loads, (FILES / "cases.jsonl").read_text().splitlines()))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_a_file_gives_its_array_or_is_refused_by_name(case):
    words = case["options"]
    reading = {key[2:]: value for key, value in zip(words[::2], words[1::2], strict=True)}
    if "clean" not in case:
        with pytest.raises(InputError, match=case["refuse"]):
            read_medium(FILES / case["file"], **reading)
        return
    medium = read_medium(FILES / case["file"], **reading)
    for along_an_axis in medium.arrays:
        assert np.array_equal(along_an_axis, np.load(FILES / case["clean"]))
