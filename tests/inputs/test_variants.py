"""Ordinary files that resemble another format, or hold numbers that are not values."""

import re

import pytest

from patchsweep.errors import InputError
from patchsweep.inputs.medium import read_sample

KAPPA = [2.5, 40, 0.7]
COLUMN = "2.5\n40\n0.7\n"
COMMAS = "1,2.5\n2,40\n3,0.7\n"
SPACES = "0.5 2.5\n1.0 40\n1.5 0.7\n"
LAS = "~V\nVERS. 2.0 :\nWRAP. NO :\n~W\nNULL. -999.25 :\n~C\nDEPT.M :\nPERM.mD :\n~A\n"

CLEAN = {
    "a slash in a unit": "Core 7\ndepth / m,kappa / mD\n" + COMMAS,
    "a slash in a comment": "kappa\n# from runs/7/\n" + COLUMN,
    "GSLIB with a keyword for a title": "grid\n2\nx\nperm\n" + SPACES + "\n" * 2,
    "a keyword of any name": "THCONR\n2.5 40 0.7 /\n",
    "a final slash": "-- layer 1\n2.5 40\n0.7 /\n",
    "decimal commas in one curve": LAS + "1.0 2,5\n1.5 40,0\n2.0 0,7\n",
    "spaces in a unit": "x(m) kappa(W/(m K))\n" + SPACES,
    "spaces in a comment's unit": "# x (m) kappa (W / (m K))\n" + SPACES,
    "a unit after an underscore": "depth_m,kappa_mD\n" + COMMAS,
    "a unit after a slash": "x/mm,kappa/(W/(m K))\n" + COMMAS,
    "names that R has mended": "Depth..m.,kappa..mD.\n" + COMMAS,
    "the plain name first": "kappa,kappa_mD\n2.5,1\n40,2\n0.7,3\n",
    "R's sorted rows": "depth kappa\n2 0.5 2.5\n3 1.0 40\n1 1.5 0.7\n",
    "a remark beside the first of a column": "2.5,cracked\n40\n0.7\n",
    "JSON rows under names": '[["depth", "kappa"], [1, 2.5], [2, 40], [3, 0.7]]',
    "an element of R's list": '$kappa\n[1] "2.5" "40"\n[3] "0.7"\n',
    "IPython": "Out[3]: array([ 2.5, 40. ,\n  0.7])\n",
    "a Series": "depth\n10    2.5\n11    40\n12    0.7\nName: kappa, dtype: float64\n",
    "Octave's disp": " Columns 1 and 2:\n\n   2.5   40\n\n Column 3:\n\n   0.7\n",
    "a factor after a prompt": ">> k\nk =\n\n   1.0e+02 *\n\n  0.025\n  0.400\n  0.007\n\n>> ",
    "labels like a statistic": "plug,kappa\nSD1,2.5\nSD2,40\nSD,0.7\n",
}
WARNED = [
    ("depth kappa\n3 0.5 2.5\n5 1.0 40\n9 1.5 0.7\n", {}, "rows' names"),
    ("3\n" + SPACES, {"column": 2}, "count of the rows"),
    ("x,kappa\nunits,1e-6\n" + COMMAS, {}, "scale is not applied"),
    ("x,kappa\nm,log10(mD)\n" + COMMAS, {}, "logarithm"),
    ("# log10 kappa\n" + COLUMN, {}, "logarithm"),
    *[(f"{x},kappa\n1,2.5\n2,40\n9,0.7\n", {}, "evenly") for x in ("x/mm", "Depth..m.", "top")],
]
FOOTERS = ["GeometricMean,4", "Overall,4", "k_eff,4", "Coefficient of variation,1", "SD,4\nN,3"]
REFUSED = [
    *[(f"plug,kappa\na,2.5\nb,40\nc,0.7\n{footer}\n", "line 5: .* summary") for footer in FOOTERS],
    ("2.5\n-32768\n0.7\n", "missing"),
    ("[2.5, 40, 0.", "cut short"),
    ("x = [1 2 3];\nkappa = [2.5 40 0.7];\n", "more than one name"),
    ("0    2.5\n    ...\n99    0.7\nLength: 100, dtype: float64\n", "left out"),
    ("2.5 99999999*40\n", "past the limit"),
]
FIELD = [[2.5, 40, 0.7, 11], [6.25, 0.09, 18, 3.3], [72, 1.4, 0.55, 9.5]]
ROWS = [",".join(map(str, row)) for row in FIELD]
PLACED = "".join(f"{y + 0.5},{row}\n" for y, row in enumerate(ROWS))


@pytest.mark.parametrize("name", CLEAN)
def test_a_clean_file_is_read_without_a_warning(name, save, caplog):
    assert read_sample(save(CLEAN[name]), {}).values.tolist() == KAPPA
    assert not caplog.text


@pytest.mark.parametrize(("content", "reading", "warning"), WARNED)
def test_a_doubt_is_told(content, reading, warning, save, caplog):
    assert read_sample(save(content), reading).values.tolist() == KAPPA
    assert warning in caplog.text


@pytest.mark.parametrize(("content", "cause"), REFUSED)
def test_a_refusal_gives_the_cause(content, cause, read):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_repeats_need_no_keyword(read):
    assert read(" 5, 3*40\n 2*7\n") == (5, 40, 40, 40, 7, 7)


@pytest.mark.parametrize(
    ("content", "reading"),
    [
        (",10,20,30,40\n" + PLACED, {}),
        ("y\\x,10,20,30,40\n" + PLACED, {}),
        ("depth,10,20,30,40\n" + PLACED, {"layout": "field"}),
        ("\n".join(["0,1,2,3", *ROWS]).replace(",", " "), {}),
        (f'{{"columns": [0, 1, 2, 3], "index": [0, 1, 2], "data": {FIELD}}}', {}),
    ],
)
def test_numbered_margins_are_not_cells(content, reading, read_cells):
    assert read_cells(content, **reading) == FIELD


def test_advice_on_colours_survives_a_shell(tmp_path):
    from PIL import Image

    Image.new("RGB", (2, 2), "#ff0000").save(tmp_path / "phases.png")
    with pytest.raises(InputError, match=re.escape("--phases '#ff0000=1'")):
        read_sample(tmp_path / "phases.png", {})


@pytest.mark.parametrize("header", ["kappa\n", "A grid\n1\nperm\n"])
def test_too_many_lines_are_refused_before_they_are_parsed(header, save, monkeypatch):
    monkeypatch.setattr("patchsweep.inputs.request.MAX_VALUES", 20_000)
    monkeypatch.setattr("patchsweep.inputs.values.found.to_doubles", None)
    with pytest.raises(InputError, match="past the limit"):
        read_sample(save(header + "1\n" * 35_000), {})
