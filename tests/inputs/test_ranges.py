import re
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchsweep.errors import InputError
from patchsweep.inputs.ranges import format_range, parse_range

spans = st.tuples(st.integers(2, 50), st.integers(0, 50), st.integers(1, 9))


@given(st.lists(spans, min_size=1), st.sampled_from([",", " , "]))
def test_a_list_of_ranges_is_their_union(spans, comma):
    text = comma.join(f"{first}..{first + length}:{step}" for first, length, step in spans)
    expected = {first + i for first, length, step in spans for i in range(0, length + 1, step)}
    assert parse_range(text, "-K", 2, 100) == tuple(sorted(expected))


@given(st.sets(st.integers(0, 30), min_size=1))
def test_a_formatted_range_is_read_back(values):
    assert parse_range(format_range(values), "-b", 0, 30) == tuple(sorted(values))


@given(st.text("0123456789.,:- e²"))
def test_any_text_gives_values_within_the_limits_or_an_error(text):
    with suppress(InputError):
        values = parse_range(text, "-K", 2, 100)
        assert 2 <= values[0] <= values[-1] <= 100


@pytest.mark.parametrize("given", ["2..6:2", [6, "2,4"], range(6, 1, -2), (2, 4, 4, 6)])
def test_values_from_a_sweep_file_or_a_notebook(given):
    assert parse_range(given, "K", 2, 100) == (2, 4, 6)


def test_a_vast_range_is_clipped_without_being_listed():
    assert parse_range(f"3..{10**25}", "-b", 0, 5, clip=True) == (3, 4, 5)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("", "a value is empty"),
        ([], "the list is empty"),
        ("12..2", "reversed; write 2..12"),
        ("2..8:0", "step"),
        ("2-12", "cannot read '2-12'"),
        (2.5, "cannot read '2.5'"),
        (True, "cannot read 'True'"),
        ("1..4", "1 is too small"),
        (f"2..{10**25}", "past the limit of 100"),
    ],
)
def test_refusal(given, message):
    with pytest.raises(InputError, match=f"-K: .*{re.escape(message)}"):
        parse_range(given, "-K", 2, 100)
