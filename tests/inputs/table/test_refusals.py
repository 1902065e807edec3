"""What is ambiguous or damaged is refused, with its line and its cause."""

import re

import pytest

from patchsweep.errors import InputError
from patchsweep.inputs import request, text

REFUSALS = [
    ("kappa\n2\n1,500\n", "line 3: '1,500' is ambiguous"),
    ("1,500", "line 1: '1,500' is ambiguous"),
    ("x;kappa\n0,5;1.500\n1,5;2\n", "line 2: '1.500' is ambiguous"),
    ("0,1\n1,7\n2,3\n", "line 1: '0,1' is ambiguous"),
    ("Diffusivity, wet\n1,5\n7,2\n", "line 2: '1,5' is ambiguous"),
    ("1,5, 7,2, 3", "line 1: some commas have a space after them"),
    ("kappa\n1,5\n2.5\n", "line 2: '1,5' has a decimal comma where other"),
    ("kappa,diffusivity\n1,2\n3,4\n", "line 1: more than one column"),
    ("a;b\n1;2\n3;4\n", "line 1: more than one column could hold the values ('a', 'b')"),
    ("x,D\n1,1.5 mm\n2,2.5 mm\n", "line 1: more than one column"),
    ("Diffusivity,\nx,D\n1,1\n2,7\n", "line 2: more than one column"),
    ("kappa,1,2\ndiffusivity,3,4\n", "lines 1 and 2: two rows"),
    ("x,kappa\n0,1\n1,\n2,3\n", "line 3: value 2 is missing"),
    ("x,kappa\n0,\n1,2\n2,3\n", "line 2: value 1 is missing"),
    ("x,kappa\n0,NA\n1,NA\n", "line 2: value 1 is missing"),
    ("kappa\tx\n1\t0\n\t1\n3\t2\n", "line 3: value 2 is missing"),
    ("layer,D\nclay,\nsand,2\nsilt,3\n", "line 2: value 1 is missing"),
    ("clay,NA\nsand,2\nsilt,3\n", "line 1: value 1 is missing"),
    ('kappa\n1\n""\n3\n', "line 3: value 2 is missing"),
    ("x,kappa,y\n0,1,0\n-,-,-\n2,3,0\n", "line 3: value 2 is missing"),
    ("1\n---\n3\n", "line 2: '---' is not a number"),
    ("about 1.5,2,3", "line 1: 'about 1.5' is not a number"),
    ("1,,3", "line 1: value 2 is missing"),
    (",2,3", "line 1: value 1 is missing"),
    *[
        (f"1\n{gap}\n3\n", "line 2: value 2 is missing")
        for gap in ("NaN", "-", "*****", "#N/A", "#NV", "#DIV/0!", "#ÜBERLAUF!", "#¡VALOR!")
    ],
    *[
        (f"{first}\n2\n3\n", f"line 1: '{first}' is not a number")
        for first in ("l.5", "1.5x", "1.2.3.4", "<0.1", "1.5 mm", "=1+1", "1.5 bad plug")
    ],
    ("kappa\nlost\n2\n3\n", "line 2: 'lost' is not a number"),
    ("inf\n2\n3\n", "line 1: 'inf' is not finite"),
    ("1\n0\n", "line 2: '0' is zero"),
    ("1\n-2\n", "line 2: '-2' is negative"),
    ("x kappa\n0 1\n2\n2 3\n", "line 3: found 1 cell where the table has 2"),
    ("x,kappa\n0,1,5\n1,2,5\n", "line 2: found 3 cells where the table has 2"),
    ("layer,kappa\nclay,1\nsand,2\nMean,1.5\n", "line 4: 'Mean' looks like a summary"),
    ("1\n2\nkappa\n3\n4\n", "line 1: there are numbers above the header"),
    ("kappa\n1\n2\nkappa\n3\n", "line 4: 'kappa' is not a number"),
    ('x,kappa,note\n0,1,"\n1,2,"\n2,3,\n', "line 2: a quotation mark is not closed"),
    ("", "holds no numbers"),
    ("5\nkappa\n", "no numbers below the header"),
    (b"\x7fELF\x02\x01\x01\0\0\0", "not a text file"),
    (b"\xd0\xcf\x11\xe0", "old xls"),
    (b"PK\x03\x04 cut short", "not a readable xlsx"),
]


@pytest.mark.parametrize(("content", "message"), REFUSALS)
def test_refusal(content, message, read):
    with pytest.raises(InputError, match=f"sample.csv.*{re.escape(message)}"):
        read(content)


def test_an_unknown_column_lists_those_there_are(read):
    with pytest.raises(InputError, match="no column 'c'; choose from 'a', 'b'"):
        read("a,b\n1,2\n3,4\n", "c")


def test_size_limits(read, monkeypatch):
    monkeypatch.setattr(request, "MAX_EXACT", 3)
    monkeypatch.setattr(text, "MAX_BYTES", 20)
    assert read("1 2 3") == (1, 2, 3)
    with pytest.raises(InputError, match="limit of 3 values"):
        read("1 2 3 4")
    with pytest.raises(InputError, match="MB"):
        read("1 2" + " " * 20)
