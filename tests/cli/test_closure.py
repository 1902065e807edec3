import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import sympy
from click.testing import CliRunner
from flint import fmpq

from patchsweep.cli import main
from tests.formulas import evaluate


def test_small_case_prints_as_a_person_would_write_it(patchsweep):
    assert "D2 = 2*kappa_1*kappa_2/(kappa_1 + kappa_2)\n" in patchsweep("closure", "-K", 2).stdout


def test_json_is_read_by_sympy(patchsweep):
    case = ("-n", 3, "-b", 0, "--macro", "--fields", "--format", "json")
    document = json.loads(patchsweep("closure", "-K", 2, *case).stdout)
    at = {"kappa_1": 1, "kappa_2": 4, "r": sympy.Rational(1, 10)}
    found = {p: str(sympy.sympify(text).subs(at)) for p, text in document["patch"].items()}
    assert found == {"1": "0", "2": "5/3", "3": "0", "4": "55/162"}
    assert sympy.sympify(document["macro"]["1"]["2"]).subs(at) == sympy.Rational(5, 3) / 30**2
    assert sum(sympy.sympify(text).subs(at) for text in document["stencil"].values()) == 0
    assert document["fields"]["1"]["3"]["1"] == "3"


def test_sympy_reads_the_formula_for_period_twelve(patchsweep):
    case = ("-n", 12, "-b", 5, "--format", "json")
    formula = json.loads(patchsweep("closure", "-K", 12, *case).stdout)["patch"]["2"]
    number = json.loads(
        patchsweep("closure", "--kappa", "1,2,3,4,5,6,7,8,9,10,11,12", *case).stdout
    )
    at = {sympy.Symbol(f"kappa_{i}"): sympy.Integer(i) for i in range(1, 13)}
    assert str(sympy.sympify(formula).xreplace(at)) == number["patch"]["2"]


@pytest.mark.parametrize("more", [(), ("--order", 10, "--macro"), ("--eta-order", 4)])
def test_large_case_does_not_flood(patchsweep, more):
    printed = patchsweep("closure", "-K", 12, "-n", 12, "-b", 5, *more).stdout
    assert len(printed) < 20_000
    assert "--full" in printed


def test_values_past_pythons_limit_on_digits(patchsweep):
    huge = "7" * 5000
    printed = patchsweep("closure", "--kappa", f"1,{huge}", "--format", "json").stdout
    assert fmpq(json.loads(printed)["lattice"]["2"]) == 2 / (1 + 1 / fmpq(huge))
    assert "arithmetic 3.888888889e+4999" in patchsweep("closure", "--kappa", f"1,{huge}").stdout


def test_lattice_alone(patchsweep):
    document = json.loads(patchsweep("closure", "--kappa", "1,2,4", "--format", "json").stdout)
    assert "patch" not in document
    assert [document["characteristic"][q] for q in "123"] == ["42", "14", "1"]
    assert evaluate(document["characteristic"]["0"], epsilon=fmpq(1)) == 0
    assert (document["harmonic_mean"], sympy.sympify(document["geometric_mean"])) == ("12/7", 2)


def output_of(arguments):
    result = CliRunner().invoke(main, ["closure", *arguments.split()], catch_exceptions=False)
    assert result.exit_code == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize(
    ("arguments", "keys"),
    [
        ("--width 11 -b 1 --ensemble mirror", (5, 1, "buffer", 11, "mirror")),
        ("--coupling edge --width 6", (2.5, None, "edge", 6, "single")),
        ("--coupling edge -n 3 --ensemble mirror", (3, None, "edge", 7, "single")),
        ("--coupling edge -n 3 --ensemble full", (3, None, "edge", 7, "translations")),
    ],
)
def test_json_names_the_scheme(arguments, keys):
    document = json.loads(output_of(f"-K 3 {arguments} --format json"))
    assert tuple(document[key] for key in ("n", "b", "coupling", "width", "ensemble")) == keys


def test_every_stage_that_is_named_is_defined():
    text = output_of("-K 7 --coupling edge --width 12 --macro --cutoff 3 --full")
    assert "r = (W - 2) h/H" in text
    named = set(re.findall(r"\b[A-Z]\d?_\d\b", text))
    assert {"T_2", "R_1", "N1_0"} <= named == set(re.findall(r"^  ([A-Z]\d?_\d) = ", text, re.M))


def test_the_command_does_without_sympy():
    program = (
        "import sys; from patchsweep.cli import main\n"
        "for form in ('text', 'json', 'latex'):\n"
        "    main(['closure', '-K', '2', '--format', form], standalone_mode=False)\n"
        "sys.exit('sympy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True).returncode == 0


@pytest.mark.parametrize("arguments", ["-K 3", "-K 3 -n 5 -b 1", "-K 12 -n 12 -b 5 --full"])
def test_latex_to_paste_has_real_fractions_and_no_preamble(arguments):
    lines = output_of(f"{arguments} --format latex-fragment").splitlines()
    mathematics = "".join(line for line in lines if not line.startswith(("%", r"\[")))
    assert r"\frac{" in mathematics
    assert not re.search(r"document|(?<!\^\{1)/", mathematics)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize(
    "arguments",
    [
        "-K 3",
        "-K 2 -n 2 -b 1 --macro --fields --ensemble single",
        "-K 12 -n 12 -b 5 --full",
        "-K 4 -n 5 -b 2 --eta-order 3 --macro",
        "-K 6 --coupling edge --width 7 --macro --fields",
        "--kappa 1e-60,1e60,3 -n 4 -b 0",
    ],
)
def test_latex_compiles_as_a_document_and_when_pasted_into_one(tmp_path, arguments):
    document = output_of(f"{arguments} --format latex")
    pasted = output_of(f"{arguments} --format latex-fragment") + r"\end{document}"
    (tmp_path / "closure.tex").write_text(document.replace(r"\end{document}", pasted))
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "closure.tex"]
    compiled = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert compiled.returncode == 0, compiled.stdout


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("", "either -K"),
        ("-K 1", "-K"),
        ("-K 3 --kappa 1,2", "not both"),
        ("-K 3 -n 4", "-b"),
        ("-K 3 -n 4 -b 4", "-b: 4"),
        ("-K 3 --width 8 -b 1", "odd width"),
        ("-K 3 --coupling edge --width 8 -b 1", "no buffers"),
        ("-K 3 --coupling edge", "--width"),
        ("-K 3 --coupling edge -n 3 --width 7", "keep one"),
        ("-K 3 --macro", "give -n and -b"),
        ("-K 3 --order 0", "--order"),
        ("--kappa 5", "--kappa"),
        ("--kappa 1,0", "'0' is zero"),
        ("--kappa 1,-2", "'-2' is negative"),
        ("--kappa 1,nan", "'nan'"),
        ("--kappa 1,2**3", "not a number"),
        ("--kappa 1,2 --eta-order 2", "--eta-order"),
    ],
)
def test_bad_input(refused, arguments, named):
    assert named in refused("closure", *arguments.split())


@pytest.mark.skipif(not os.access("/dev/full", os.W_OK), reason="needs /dev/full")
def test_a_full_disk_under_the_output_gets_one_line(patchsweep):
    with Path("/dev/full").open("w") as full:
        streams = {"capture_output": False, "stdout": full, "stderr": subprocess.PIPE}
        [line] = patchsweep("closure", "-K", 2, status=1, **streams).stderr.splitlines()
    assert "cannot write the output" in line


@pytest.mark.parametrize(
    ("patch", "verdict"),
    [
        ("", ""),
        ("-n 4 -b 0", "The patches' D2 is exact."),
        ("-n 3 -b 0", "The patches' D2 is off by 4.2 %."),
    ],
)
def test_numbers_begin_with_the_answer(patchsweep, patch, verdict):
    """The harmonic mean of 1 and 4 is 8/5, and the patch with n = 3 has 5/3."""
    lines = patchsweep("closure", "--kappa", "1,4", *patch.split()).stdout.splitlines()
    means = "Means of the values: arithmetic 2.5, geometric 2, harmonic 1.6."
    assert lines[:2] == [
        "Along this line the large-scale diffusivity is D2 = 1.6.",
        verdict or means,
    ]


def test_the_answer_names_a_drift(patchsweep):
    single = "closure", "--kappa", "1,4", "-n", 3, "-b", 0, "--ensemble", "single"
    assert patchsweep(*single).stdout.splitlines()[1].endswith(", and they drift.")
