import re

import pytest

from patchsweep.errors import InputError
from patchsweep.inputs.toml import read_toml

MISTAKES = [
    ("m = [2, 9, .4]", "write the number .4 as 0.4"),
    ("m = [2., 9]", "write the number 2. as 2.0"),
    ("m = [2, 09]", "write the number 09 as 9"),
    ("m = [2, 1.0D-3]", "as 1.0e-3"),
    ("m = [\n2,\n.4,\n]", "write the number .4 as 0.4"),
    ("m = [2 9 0.4]", "put a comma between"),
    ("m = [2; 9]", "put a comma between"),
    ("m = [\n2\n9\n]", "comma"),
    ("m = [2,, 9]", "missing between two commas"),
    ("m = 2, 9", "square brackets"),
    ("m = [2, 1/3]", 'as in "1/3"'),
    ("m = [2, 9", "brackets do not match"),
    ("m = [2, 9\nk = [1, 2]", "a list above it is not closed"),
    ("core 4 = [2, 9]", 'needs quotes; write "core 4" ='),
    ("grès = [2, 9]", 'write "grès" ='),
    (r'm = "data\new.csv"', "single quotes"),
    (r'm = { file = "C:\\data\table.csv" }', "single quotes"),
    (r'm = "C:\Users\x.csv"', "single quotes"),
    (r'm = { file = "data\x.csv" }', "single quotes"),
    (r"m = data\x.csv", "single quotes"),
    ("m = core.csv", "put text in quotes"),
    ("m = { file = core.csv }", "put text in quotes"),
    ('m = { file = "a.csv" column = 2 }', "with commas between"),
    ('m = "core.csv', "not closed"),
    ("m = “core.csv”", "curly quotes"),
    ("K = 2..12", "put a range in quotes"),
    ("K =\xa02", "no-break space"),
    ("K =", "give a value"),
    ("K: 2", "key = value"),
    ("n = 4", "give each key and each [heading] once"),
    ("[my materials]", "one word in brackets"),
]


@pytest.mark.parametrize(("text", "mend"), MISTAKES)
def test_a_mistake_is_told_with_its_mend(text, mend, tmp_path):
    (tmp_path / "s.toml").write_text(f"n = 3 # it's [odd\n{text}\n", encoding="utf-8")
    with pytest.raises(InputError, match=rf"s.toml, line [2-4]: .*{re.escape(mend)}"):
        read_toml(tmp_path / "s.toml")


def test_numbers_stay_text_and_proper_backslashes_pass(tmp_path):
    (tmp_path / "s.toml").write_text(
        "a = [1_000, 0.10]\n" r"b = 'data\new.csv'" "\n" r'"c\n" = "data\\new.csv"'
    )
    path = r"data\new.csv"
    assert read_toml(tmp_path / "s.toml") == {"a": ["1000", "0.10"], "b": path, "c\n": path}
