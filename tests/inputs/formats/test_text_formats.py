"""The variety within each format of text that describes itself."""

import re

import pandas as pd
import pytest
from flint import fmpq

from patchsweep.errors import InputError
from tests.inputs.writers import las

CLEAN = (fmpq(3, 2), fmpq(7), fmpq(1, 4))
THREE = ("DEPT.M", "GR.API", "PERM.MD")
WRAPPED = "VERS. 2.0 :\nWRAP. YES :"
OCTAVE = "# Created by Octave\n# name: {}\n# type: {}\n"

FORMS = {
    "LAS with commas": (las("0,9,1.5\n1,,7\n2,9,0.25", THREE, "VERS. 2.0 :\nDLM. COMMA :"), "perm"),
    "LAS with undeclared commas": (las("0, 9, 1.5\n1, 9, 7\n2, 9, 0.25", THREE), "PERM (MD)"),
    "LAS with an empty cell": (las("0\t9\t1.5\n1\t\t7\n2\t9\t0.25", THREE), "3"),
    "LAS with decimal commas": (las("0,0 1,5\n0,5 7\n1,0 0,25"), None),
    "LAS with touching values": (las("0-999.25 1.5\n1 9 7\n# note\n2 9 0.25", THREE), "PERM"),
    "LAS with text": (las('0 "soft clay" 1.5\n1 sand 7\n2 silt 0.25', THREE), "PERM"),
    "LAS under a comment": ("# exported\n\n" + las("2 1.5\n1 7\n0 0.25").lower(), None),
    "LAS with a repeated curve": (las("0 9 1.5\n1 9 7\n2 9 .25", ("DEPT.M", "K.", "K.")), "K:2"),
    "GRDECL from Petrel": (
        "NOECHO -- a/b\nMAPUNITS\n'METRES' /\nSPECGRID\n1 1 3 1 F / size\n"
        "PORO\n3*0.2 /\nPERMX   -- Generated\n-- Property\n1.5 -- top\n7 .25/\nECHO\n",
        None,
    ),
    "GRDECL on one line": ("permx 1*1.5 7 2.5D-1 /", None),
    "GRDECL that is isotropic": ("PERMX\n1.5 7 .25 /\nPERMY\n1.5 7 .25 /\n", None),
    "GRDECL with a choice": ("PORO\n3*1 /\nPERMZ\n1.5 7 .25 /\nCOPY\nPERMZ PERMY /\n/\n", "permz"),
    "GRDECL in a deck": (
        "RUNSPEC\nTITLE\nA core\nDIMENS\n3 1 1 /\nGRID\nPERMX\n1.5 7 .25 /\nEND",
        None,
    ),
    "GSLIB of one variable": ("a simulation\n1\nvalue\n1.5\n7\n.25\n", None),
    "GSLIB with a grid": ("run\n1 3 1 1 0.5 0.5 0.5 1 1 1 1\nvalue\n1.5\n7\n.25\n", None),
    "Geo-EAS with units": ("site\n2\nEasting feet\nCadmium ppm\n0,1.5\n1,7\n2,.25\n", "cadmium"),
    "GSLIB with a blank title": ("\n2 variables\nZ\nperm\n0\t1.5\n1\t7\n2\t.25\n", None),
    "Octave's structure": (
        OCTAVE.format("s", "scalar struct") + "# ndims: 2\n 1 1\n# length: 2\n"
        "# name: id\n# type: string\n# elements: 1\n# length: 1\n7\n\n\n"
        "# name: k\n# type: float matrix\n# rows: 3\n# columns: 1\n 1.5\n 7\n 0.25\n",
        "s.k",
    ),
    "JSON with settings": ('{"dx": 2, "unit": "mD", "core": {"D": ["3/2", 7, 0.25]}}', None),
    "JSON from a page": ('```json\n// core\n{"kappa": [1.5, 7, 0.25]}\n```\n', None),
    "JSON with a schema": (pd.Series([1.5, 7, 0.25], name="perm").to_json(orient="table"), None),
    "JSON of pairs": ("[[0, 1.5], [1, 7], [2, 0.25]]", "2"),
    "Python": ("kappa = np.array([1.5, 7.,\n  .25,], dtype=float)\n", "kappa"),
    "numpy's scalars": ("[np.float64(1.5), np.float64(7.0), np.float64(0.25)]", None),
    "a tuple": ("(1.5, 7, 1/4)", None),
    "R": ("k <-\nc(1.5, 7, \n0.25)\n", None),
    "R's console": ("> k\n[1] 1.50 7.00\n[3] 0.25\n> \n", None),
    "MATLAB": ("% core\nk = [1.5; 7; ...\n 0.25]';\n", None),
    "MATLAB's display": (
        "k =\n\n 1.0e+02 *\n\n Columns 1 through 2\n\n 0.015 0.07\n\n Column 3\n\n 0.0025\n",
        None,
    ),
    "Mathematica": ("{1.5, 7, 0.25}", None),
}


@pytest.mark.parametrize(("text", "column"), FORMS.values(), ids=FORMS)
def test_form(text, column, read, caplog):
    assert read(text, column) == read(text.replace("\n", "\r\n").encode("utf-16"), column) == CLEAN
    assert not caplog.messages


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        ("SPECGRID\n3 2 1 1 F /\nPERMX\n1 2 3 4 5 6 /", {}),
        ("DIMENS\n3 1 2 /\nPERMX\n1 2 3 4 5 6 /", {"shape": "3,2"}),
        ("DIMENS\n3 2 2 /\nPERMX\n6*9 1 2 3 4 5 6 /", {"slice": "z=2"}),
        ("DIMENS\n3 2 2 /\nPERMX\n1 2 3 3*9 4 5 6 3*9 /", {"slice": "y=1"}),
        ("PERMX\n9 1 9 2 9 3 9 4 9 5 9 6 /", {"shape": "2,3,2", "slice": "x=2"}),
        ("grid (3x2x1)\n1\nperm\n1\n2\n3\n4\n5\n6\n", {}),
        ("3 2 1\n1\nperm\n1 2 3 4\n5 6\n", {}),
        ("nx=3, ny=2\n1\nvalue\n1\n2\n3\n4\n5\n6\n", {}),
        ("run\n1 3 2 1\nk\n1\n2\n3\n4\n5\n6\n" + "9\n" * 6, {"rows": "1..6", "shape": "3,2"}),
        (OCTAVE.format("m", "matrix") + "# rows: 2\n# columns: 3\n 1 2 3\n 4 5 6\n", {}),
        (OCTAVE.format("m", "uint8 matrix") + "# ndims: 2\n 2 3\n 1\n 4\n 2\n 5\n 3\n 6\n", {}),
        ("[[1, 2, 3], [4, 5, 6]]", {}),
        ("[[1. 2. 3.]\n [4. 5. 6.]]", {}),
        ("array([[1, 2, 3],\n       [4, 5, 6]], dtype=uint8)", {}),
        ("K = [1 2 3; 4 5 6];", {}),
        ("K = [1 2 3\n     4 5 6];", {"layout": "field"}),
        ("     [,1] [,2]\n[1,] 1 2\n[2,] 4 5\n     [,3]\n[1,] 3\n[2,] 6\n", {}),
    ],
)
def test_field(text, reading, read_cells):
    assert read_cells(text, **reading) == [[1, 2, 3], [4, 5, 6]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (las("0 1\n1\n2 3"), "line 11: this row has 1 value where 2 are declared"),
        (las("0\n9 1\n1\n9\n2\n9 3", THREE[::2], WRAPPED), "line 10: this row has"),
        (las("0 9 1\n1 9 2", THREE), "more than one curve could hold the values ('GR', 'PERM')"),
        (las("0 1\n1 5\n2 3").replace("-999.25", "5"), "value 2 is missing"),
        (las("0 1\n1 2") * 2, "several logs"),
        (las("").partition("~A")[0], "no ~A section"),
        ("PERMX\n1 2 3\n4 5", "do not end with /"),
        ("PERMX\n1 2 /\n3 4 /", "go on after /"),
        ("PERMX\n1 2* 3 /", "line 2: value 2 is missing"),
        ("PERMX\nx 2 /", "line 2: 'x' is not a number"),
        ("PERMX\n99999999999*1 /", "past the limit"),
        ("PERMX\n1 2 /\nPERMY\n3 4 /", "more than one keyword"),
        ("DIMENS\n2 2 1 /\nPERMX\n1 2 3 /", "has 3 values, but the grid of 2 by 2 by 1 has 4"),
        ("ACTNUM\n1 0 /\nPERMX\n1 2 /", "--floor"),
        ("GRID\nINCLUDE\n'../k.inc' /\n", "INCLUDE"),
        ("t\n2\nx\nperm\n0 1\n1\n2 3\n", "line 6: this row has 1 value"),
        ("t\n1 2 1 1\nperm\n1\n2\n3\n4\n", "2 realisations; take one, as with --rows 1..2"),
        ("g (2x2x1)\n1\nperm\n1\n2\n3\n", "3 values, but its header gives a grid of 4"),
        ("perm\n1\nlost\n3\n4\n", "line 3: 'lost' is not a number"),
        (OCTAVE.format("k", "matrix") + "# rows: 3\n# columns: 1\n 1\n 2\n", "do not match"),
        ('{"kappa": [1, null, 2]}', "value 2 is missing"),
        ('[{"kappa": 1}, {}, {"kappa": 2}]', "value 2 is missing"),
        ('{"kappa": [1, 2], "kappa": [3]}', "given twice"),
        ('{"kappa": [1, 2}', "line 1: this is not valid JSON"),
        ("[" * 5000 + "1" + "]" * 5000, "nested too deeply"),
        ("[1. 2. ... 8. 9.]", "values left out"),
        ("[1,5; 2,5]", "may be decimal marks"),
        ("k = [1 5 3\n4 2 6];", "--layout list"),
        ("[1] 1 2\n[4] 3\n", "line 2: [3] should come next"),
    ],
    ids=lambda text: text[-24:],
)
def test_refusal(text, message, read):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (las("0 1\n1 2", well="STRT.M 0 :\nSTOP.M 9 :\nSTEP.M 1 :\n"), "may be cut short"),
        (las("0 1\n1 2", ("DEPT.M", "K.LOG10MD")), "named like a logarithm"),
        ('{"kappa": {"1": 5, "0": 7}}', "keys are out of order"),
        ("DIMENS\n2 1 1 /\nDX\n1 5 /\nPERMX\n1 2 /", "DX varies"),
        ("DIMENS\n2 1 2 /\nDX\n4*25 /\nDZ\n4*2.5 /\nPERMX\n4*1 /", "--cell-size 25,2.5"),
        ("run\n1 2 2 1 0 0 0 30 10 1 1\nperm\n1\n2\n3\n4\n", "--cell-size 30,10"),
        ("2 2 1 30 10 1 0 0 0\n1\nperm\n1\n2\n3\n4\n", "--cell-size 30,10"),
    ],
    ids=range(7),
)
def test_what_is_not_applied_is_pointed_out(text, warning, read, caplog):
    read(text)
    assert warning in caplog.text
