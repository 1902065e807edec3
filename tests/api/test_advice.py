import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from patchsweep import InputError
from patchsweep.api.advice import recommend_patch
from patchsweep.cli import main

VALUES = np.random.default_rng(0).integers(10, 30, 400)


@pytest.mark.parametrize(
    ("keywords", "options"),
    [
        ({"K": np.arange(4, 8)}, "-K 4..7"),
        ({"kappa": [1, 7, 0.3], "top": 3}, "--kappa 1,7,0.3 --top 3"),
        ({"random": True, "coupling": ["edge", "buffer"]}, "--random --coupling buffer,edge"),
        (
            {"sample": pd.Series(VALUES), "placements": np.int64(50), "tolerance": 0.3},
            f"--sample {','.join(map(str, VALUES))} --placements 50 --tolerance 0.3",
        ),
    ],
    ids=["K", "kappa", "random", "sample"],
)
def test_the_table_is_the_commands_json(keywords, options):
    arguments = ["recommend", "--max-n", "4", "--format", "json", *options.split()]
    expected = pd.DataFrame(json.loads(CliRunner().invoke(main, arguments).stdout))
    table = recommend_patch(4, **keywords)
    pd.testing.assert_frame_equal(table, expected, check_exact=True)
    assert table.attrs["notes"].startswith("For ")


def test_an_empty_table_keeps_its_columns_and_says_why():
    table = recommend_patch(3, K=11, tolerance=1e-3)
    assert table.empty
    assert list(table) == list(recommend_patch(3, K=11))
    assert "no patch" in table.attrs["notes"]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"max_n": 4.0, "K": 3}, "^max_n: the float 4.0"),
        ({"K": 2.0}, "^K: the float 2.0"),
        ({"K": 3, "top": 0}, "^top: 0"),
        ({"K": 3, "tolerance": "5%"}, "^tolerance: '5%'"),
        ({"K": 3, "coupling": 7}, "^coupling: '7'"),
        ({"K": 3, "correlation_length": 2}, "^correlation_length describes"),
        ({"kappa": np.ones((9, 9))}, "^kappa: .* sample$"),
    ],
)
def test_errors_name_keywords(keywords, message):
    with pytest.raises(InputError, match=message):
        recommend_patch(**{"max_n": 4} | keywords)


def test_a_misspelt_keyword_is_not_ignored():
    with pytest.raises(TypeError, match="tolerence"):
        recommend_patch(4, kappa=[1, 2], tolerence=0.1)
