import json
import pickle
import re
from fractions import Fraction

import numpy as np
import pytest
import sympy

from patchsweep import InputError, derive_closure

VALUES = [Fraction(3 * i * i + 1, i + 2) for i in range(12)]
AT = {sympy.Symbol(f"kappa_{i}"): sympy.Rational(x) for i, x in enumerate(VALUES, 1)}
KINDS = ("lattice", "patch", "difference", "macro", "stencil", "fields", "macro_fields")


def test_expressions_can_be_substituted_into_and_differentiated():
    first, second = sympy.symbols("kappa_1 kappa_2")
    closure = derive_closure(K=2, n=3, b=0)
    assert list(closure.lattice) == list(closure.patch) == [1, 2, 3, 4]
    assert closure.patch[1] is sympy.S.Zero
    assert closure.patch[4].subs({first: 1, second: 4}) == sympy.Rational(55, 162)
    assert sympy.cancel(closure.lattice[2].diff(first) - 2 * (second / (first + second)) ** 2) == 0


@pytest.mark.parametrize(
    ("K", "keywords"),
    [
        (12, {"n": 12, "b": 5, "order": 2}),
        (5, {"n": 4, "b": 1}),
        (5, {"n": 2, "b": 0, "ensemble": "translations", "order": 2, "macro": True}),
        (
            6,
            {
                "coupling": "edge",
                "width": 6,
                "order": 2,
                "macro": True,
                "cutoff": 1,
                "fields": True,
            },
        ),
    ],
)
def test_staged_expressions_give_the_numbers(K, keywords):
    general, given = derive_closure(K, **keywords), derive_closure(kappa=VALUES[:K], **keywords)
    for kind in KINDS:
        for key, number in getattr(given, kind).items():
            assert (
                sympy.expand(getattr(general, kind).get(key, sympy.S.Zero).xreplace(AT)) == number
            )


@pytest.mark.parametrize("keywords", [{"K": 4}, {"K": 3, "eta_order": 3}, {"kappa": [1, 2, 4]}])
def test_expressions_are_what_sympy_reads_from_the_json(keywords):
    closure = derive_closure(**keywords)
    document = json.loads(closure.to_json())
    pairs = [(c, document["characteristic"][str(q)]) for q, c in closure.characteristic.items()]
    names = ("harmonic_mean", "geometric_mean", "quadratic_truncation")
    pairs += [(getattr(closure, name), document[name]) for name in names]
    for expression, text in pairs:
        at = {
            x: sympy.Rational(i + 3, 2)
            for i, x in enumerate(sorted(expression.free_symbols, key=str))
        }
        assert complex(expression.subs(at)) == pytest.approx(complex(sympy.sympify(text).subs(at)))
    assert not closure.patch


def test_numbers_past_pythons_limit_on_digits():
    closure = derive_closure(kappa="1," + "7" * 5000)
    huge = 7 * (10**5000 - 1) // 9
    assert closure.lattice[2] == sympy.Rational(2 * huge, huge + 1)
    assert closure.geometric_mean**2 == huge


@pytest.mark.parametrize("keywords", [{}, {"order": 8, "macro": True}, {"eta_order": 3}])
def test_a_notebook_is_not_flooded(keywords):
    closure = derive_closure(12, 12, 5, **keywords)
    shown = closure._repr_latex_()
    assert re.fullmatch(r"\$\$[^$]*D_\{2\} &= [^$]*\$\$", shown)
    assert shown.count("\n") < 50
    assert len(repr(closure)) < 20_000
    assert len(repr(closure.patch)) < 2_000


def test_a_closure_that_has_been_used_can_be_pickled():
    closure = derive_closure(kappa=np.array([1, 0.25]), n=np.int64(3), b=0)
    assert dict(closure.patch) == pickle.loads(pickle.dumps(closure)).patch


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "either K"),
        ({"K": 2.0}, "^K: .*whole number"),
        ({"K": 2, "n": 3, "b": "1"}, "^b: "),
        ({"K": 2, "ordr": 3}, "did you mean order"),
        ({"K": 2, "n": 3, "b": 1, "cutoff": 3}, "add macro"),
        ({"K": 2, "n": 3, "b": 1, "ensemble": "miror"}, "did you mean mirror"),
        ({"kappa": [1, 2], "eta_order": 2}, "^eta_order"),
        ({"kappa": [1, 7, 0.3], "n": 2000, "b": 7, "order": 200}, r"choose order=\d+"),
    ],
)
def test_errors_speak_of_keywords(keywords, message):
    with pytest.raises(InputError, match=message) as refusal:
        derive_closure(**keywords)
    assert "--" not in str(refusal.value)
