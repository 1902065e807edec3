"""The LaTeX is read back as arithmetic, and must have the value of the formula."""

import re

import pytest
from flint import fmpq

from patchsweep.couplings.buffer.geometry import Buffered
from patchsweep.exact.symbolic.derive import Request
from patchsweep.exact.symbolic.formula import Sum, product_of, substituted
from patchsweep.exact.symbolic.solve import solve
from patchsweep.patches.ensemble import Ensemble
from patchsweep.report.closure.latex import LINE, Typesetter
from patchsweep.report.closure.sections import in_powers_of_r
from tests.formulas import evaluate

AT = {"kappa": [fmpq(3 * i + 2, i + 5) for i in range(7)], "r": fmpq(2, 7)}


def expanded(formula, shift=0):
    """The formula's tree with no names in it, and with each mean over the shifts written out."""
    trees = []
    for moved in range(shift, shift + formula.translations):
        parts = {f"kappa_{i + 1}": f"kappa_{(i + moved) % 7 + 1}" for i in range(7)}
        parts |= {name: expanded(formula.names[name], moved) for name in formula.used_names}
        trees.append(substituted(formula.tree, parts))
    return trees[0] if len(trees) == 1 else product_of(fmpq(1, len(trees)), (Sum(trees), 1))


def as_arithmetic(latex):
    text = re.sub(r"\\(kappa)_\{(\d+)\}", r"\1_\2", latex)
    text = re.sub(r"\^\{(\d+)\}", r"**\1", text)
    text = re.sub(r"\\(left|right|biggl|biggr|Big)", "", text).replace(r"\times", "*")
    text = text.replace(r"\frac{", "((").replace("}{", ")/(").replace("}", "))")
    return re.sub(r"(?<=[\w)]) (?=[a-z(])", "*", text)


@pytest.mark.parametrize("widest", [0, LINE, 2000])
@pytest.mark.parametrize(
    "request_",
    [Request(2, None, Buffered(3, 0), Ensemble.SINGLE, cutoff=2), Request(7, None, Buffered(4, 1))],
)
def test_latex_has_the_value_of_the_formula(request_, widest):
    for formula in in_powers_of_r(solve(request_)).values():
        if formula.size < 20_000:
            latex = " ".join(Typesetter(widest).lines(expanded(formula)))
            assert evaluate(as_arithmetic(latex), **AT) == evaluate(formula.expanded, **AT)
