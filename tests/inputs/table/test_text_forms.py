"""Every way of saving the values 1.5, 7 and 0.25 as text gives just those."""

import codecs
import io

import numpy as np
import pandas as pd
import pytest
from flint import fmpq

from patchsweep.inputs.medium import read_state

CLEAN = (fmpq(3, 2), fmpq(7), fmpq(1, 4))

FORMS = {
    "column": "1.5\n7\n0.25\n",
    "column with trailing commas": "1.5,\n7,\n0.25,\n",
    "column of decimal commas": "1,5\n7\n0,25\n",
    "named column of decimal commas": "kappa\n1,5\n7,0\n0,25\n",
    "decimal commas that settle 1,500": "kappa\n1,500\n7,000\n0,250\n",
    "comma before the unit": "Diffusivity, mm2/s\n1,5\n7,0\n0,25\n",
    "fractions": "3/2\n7\n1/4\n",
    "row": "1.5,7,0.25",
    "row with semicolons": "1,5;7;0,25;",
    "row with tabs": "1.5\t7\t0.25\r\n",
    "row with spaces": "  1,5   7  0,25",
    "row under a title": "Diffusivity of each layer of the core\n1.5 7 0.25",
    "row under a padded title": "kappa,,\n1.5,7,0.25",
    "row under names": "kappa_1,kappa_2,kappa_3\n1.5,7,0.25",
    "labelled row": "depth,0,1,2\nkappa,1.5,7,0.25\nerror,1,1,1",
    "assignment": "kappa = 1.5, 7, 0.25",
    "assignment with spaces": "kappa = 1.5 7 0.25",
    "table": "x,KAPPA,error\n0,1.5,1\n1,7,1\n2,0.25,1\n",
    "table with semicolons": "x;Diffusivity (m²/s)\n0,5;1,5\n1,5;7\n2,5;0,25\n",
    "table with tabs": "x\tkappa\tnote\n0\t1.5\t\n1\t7\ta, b\n2\t0.25\t\n",
    "table with spaces": "depth [m]  kappa [m2/s]\n 0  1.5\n 1  7\n 2  0.25\n",
    "spaces and decimal commas under a title": "Core 7, wet\nsoil kappa\na 1,5\nb 7\nc 0,25",
    "Markdown": "| x | κ |\n|---|---|\n| 0 | 1.5 |\n| 1 | 7 |\n| 2 | 0.25 |",
    "years as headings": "kappa,2023,2024\n1.5,1,1\n7,1,1\n0.25,1,1\n",
    "one numeric column": "day,mean kappa\n01.02.2024,1.5\n2024-02-02,7\n,0.25\n",
    "labels and no header": "soft clay,1.5\nsand,7\nsilt,0.25\n",
    "titles": "Diffusivity;\nCore 7, run 2;\nTemperature;20\n;\nx;kappa\n0;1.5\n1;7\n2;0.25\n;\n",
    "title with the name in it": "Measured diffusivity\n1.5\n7\n0.25\n",
    "title over labels": "Diffusivity,\nlayer,mean kappa\nclay,1.5\nsand,7\nsilt,0.25\n",
    "row of units": "x,kappa\nm,-\n0,1.5\n1,7\n2,0.25\n",
    "no units": "x,kappa\n-,-\n0,1.5\n1,7\n2,0.25\n",
    "ruled": "======\nx kappa\n------\n0 1.5\n1 7\n2 0.25\n======\n",
    "unit under a column": "kappa\nmm^2 s^-1\n-----\n1.5\n7\n0.25\n",
    "comments": '# a 5" core\n% b\n! c\n// d\n1.5 # top\n#----\n7\n0.25 ! base\n# end\n',
    "comment saved by a spreadsheet": '"# a, 2",\nx,kappa\n0,1.5\n1,7\n2,0.25\n',
    "number sign as a heading": "#,kappa\n1,1.5\n2,7\n3,0.25\n",
    "number sign in a label": "layer,kappa\ncore # 1,1.5\nb,7\nc,0.25\n",
    "empty rows": "\n\nx,kappa\n\n0,1.5\n,\n1,7\n \n2,0.25\n\n",
    "quoted": '"x","kappa"\n"0","1,5"\n"1","7"\n"2","0,25"\n',
    "separators in notes": 'x,kappa,note\n0,1.5,"a, ""b"""\n1,7,c;d\n2,0.25,5" e|f\n',
    "line breaks in cells": 'x,"kappa\n(m2/s)",note\n0,1.5,"two\nlines"\n1,7,\n2,0.25,\n',
    "Excel's declaration": "sep=;\nkappa;x\n1,5;1\n7;2\n0,25;3\n",
    "table away from the corner": ",,\n,x,kappa\n,0,1.5\n,1,7\n,2,0.25\n",
    "Fortran": "   1.5000D+00\n   0.7d1\n   .25E0\n",
    "R's write.csv": '"","kappa"\n"1",1.5\n"2",7\n"3",0.25\n',
    "R's write.csv2": '"";"kappa"\n"1";1,5\n"2";7\n"3";0,25\n',
    "R's write.table": '"z" "kappa"\n"1" 0 1.5\n"2" 1 7\n"3" 2 0.25\n',
    "R's unquoted names": "z\tkappa\n1\t0\t1.5\n2\t1\t7\n3\t2\t0.25\n",
    "R's unquoted row": "V1 V2 V3\n1 1.5 7 0.25\n",
    "pandas' print": "   kappa\n0   1.50\n1   7.00\n2   0.25\n",
    "a remark after the first label": "clay 1.5 cracked\nsand 7\nsilt 0.25\n",
    "pandas' row": ",0,1,2\n0,1.5,7,0.25\n",
    "remarks between spaces": "x kappa remark\n0 1.5 bad plug\n1 7\n2 0.25 ok\n",
    "comment separated otherwise": "# Columns: depth, kappa\n0 1.5\n1 7\n2 0.25\n",
    "comment with spaces over commas": "# x kappa (m2/s)\n0,1.5\n1,7\n2,0.25\n",
    "names with spaces": "depth below top   kappa\n0  1.5\n1  7\n2  0.25\n",
    "invisible characters": "kappa\n1.5\u00a0\n\u200b7\n0.25\n\x1a",
}


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_form(text, read, caplog):
    assert read(text) == CLEAN
    assert not caplog.messages


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
        (b"", "utf-16-le"),
        (b"", "utf-16-be"),
        (b"", "cp1252"),
    ],
)
def test_encodings_and_line_ends(mark, encoding, end, read):
    text = end.join(["Diffusivité;Größe…", "1,5;1", "7;2", "0,25;3", ""])
    assert read(mark + text.encode(encoding), column="diffusivité") == CLEAN


@pytest.mark.parametrize(
    "options", [{}, {"sep": ";", "decimal": ","}, {"sep": "\t"}, {"quoting": 1}]
)
@pytest.mark.parametrize("name", ["kappa", "D", None])
def test_pandas(name, options, read):
    assert read(pd.Series([1.5, 7, 0.25], name=name).to_csv(**options)) == CLEAN


@pytest.mark.parametrize("delimiter", " ,;\t")
def test_numpy(delimiter, read):
    saved = io.BytesIO()
    table = [[0, 1.5], [1, 7], [2, 0.25]]
    np.savetxt(saved, table, delimiter=delimiter, header=f"x{delimiter}kappa")
    assert read(saved.getvalue()) == CLEAN


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("kappa\n1.5\n\n7\n0.25\n", "line 3: skipping an empty line"),
        ("x,kappa\n0,1.5\n1,7\n2,0.25\n3,\n", "line 5: the values end here, after 3"),
        ("x,0,1,2,3\nkappa,1.5,7,0.25,\n", "line 2: the values end here, after 3"),
        ("kappa\n1.5\n#####\n7\n0.25\n", "line 3: skipping a comment that looks like"),
        ("kappa\n1.5\n7\n#BRAK\n0.25\n", "line 4: skipping a comment that looks like"),
        ("id,kappa\na,1.5\n#2,9\nc,7\nd,0.25\n", "line 3: skipping a comment that looks like"),
        ("layer,depth\na,1.5\nb,7\nc,0.25\n", "line 1: no column is called kappa; reading 'depth'"),
        ("Core 12\n1.5\n7\n0.25\n", "line 1: reading 'Core 12' as a title"),
        ("2024\nkappa\n1.5\n7\n0.25\n", "line 1: reading '2024' as a title"),
        ("core 12,1.5,7,0.25", "line 1: reading 'core 12' as a title"),
        ("peat,\nclay,1.5\nsand,7\nsilt,0.25\n", "line 1: reading 'peat' as a title"),
    ],
)
def test_a_doubtful_reading_is_warned_of(text, warning, read, caplog):
    assert read(text) == CLEAN
    assert warning in caplog.text


def test_commas_that_could_be_columns_are_read_as_decimal_with_a_warning(read, caplog):
    assert read("1,5\n7,5\n") == (fmpq(3, 2), fmpq(15, 2))
    assert "line 1: reading '1,5' as one number" in caplog.text


@pytest.mark.parametrize(
    "text", ["x,kappa\n1,5\n7,2\n", "x, kappa\n1,5\n2,2\n3,5\n", "# x,kappa\n1,5\n7,2"]
)
def test_a_header_shows_that_commas_separate_whole_numbers(text, read):
    assert read(text)[:2] == (5, 2)


@pytest.mark.parametrize("text", ["1,234.5;2", "1.234,5;2", "1 234,5;2", "1'234.5;2"])
def test_thousands_beside_a_decimal_mark(text, read):
    assert read(text) == (fmpq(2469, 2), 2)


@pytest.mark.parametrize("column", ["Wet", "wet", "WET (mm2/s)", "3"])
def test_a_column_is_chosen_by_name_or_number(column, read):
    assert read("x,kappa,Wet (mm2/s)\n0,9,1.5\n1,9,7\n2,9,0.25\n", column) == CLEAN


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("k,K\n9,1\n9,7\n", "K"),
        ("0,1\n1,7\n", "2"),
        ("dry,9,9\nwet,1,7\n", "wet"),
        ("x,D,note\n0,1,cracked\n1,7\n", "2"),
        ("x,D\nm,mD\n0,1\n1,7\n", "2"),
    ],
)
def test_other_choices(text, column, read):
    assert read(text, column) == (1, 7)


def test_a_field_may_be_zero_or_negative(tmp_path):
    (tmp_path / "u.csv").write_text("x;U\n0;0\n1;−1,5\n", encoding="utf-8")
    assert read_state(tmp_path / "u.csv", None, "--initial-column").tolist() == [0, -1.5]
