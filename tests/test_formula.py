"""A typed formula is data: it gives what numpy gives, or is refused, and never runs as code."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from patchsweep import InputError
from patchsweep.expression import Expression
from patchsweep.formula import MAX_DEPTH, MAX_LENGTH, Formula

X = np.array([-1.5, 0.0, 0.25, 3.0])
ONE = {f.__name__: f for f in (np.sin, np.cos, np.tan, np.exp, np.log, np.sqrt, np.tanh, np.floor)}
ONE["abs"] = np.abs
TWO = {
    "({} + {})": np.add,
    "({} - {})": np.subtract,
    "({} * {})": np.multiply,
    "({} / {})": np.divide,
    "({} % {})": np.mod,
    "({} ** {})": np.power,
    "({}^{})": np.power,
    "({} < {})": np.less,
    "({} >= {})": np.greater_equal,
    "({} == {})": np.equal,
    "({} != {})": np.not_equal,
    "min({}, {})": np.minimum,
    "max({}, {})": np.maximum,
}


def applied(form, function, *parts):
    texts, values = zip(*parts, strict=True)
    with np.errstate(all="ignore"):
        return form.format(*texts), np.asarray(function(*values), float)[()]


def branches(parts):
    return st.one_of(
        st.builds(lambda f, a: applied(f + "({})", ONE[f], a), st.sampled_from([*ONE]), parts),
        st.builds(lambda f, a, b: applied(f, TWO[f], a, b), st.sampled_from([*TWO]), parts, parts),
        st.builds(lambda *abc: applied("where({}, {}, {})", np.where, *abc), parts, parts, parts),
        st.builds(lambda a: applied("(-{})", np.negative, a), parts),
    )


NUMBERS = (st.integers(0, 99) | st.floats(0, 1e9).map(abs)).map(lambda x: (repr(x), np.float64(x)))
FORMULAS = st.recursive(NUMBERS | st.sampled_from([("x", X), ("pi", np.pi)]), branches)
WORDS = [*"()[]{},.:;=<>!+-*/%^@&|~'\"\\#_ \n\0", "**", "//", "x", "t", "9", "1e999", "0x1", "1j"]
WORDS += ["sin", "where", "max", "lambda", "for", "in", "if", "else", "not", "and", "is", "None"]
WORDS += ["True", "...", "__import__", "__class__", "eval", "await", "yield", "٣", "ｘ", "π"]


@settings(max_examples=300)
@given(FORMULAS)
def test_a_formula_gives_what_numpy_gives(formula):
    text, expected = formula
    np.testing.assert_array_equal(Formula(text, "x", "f")({"x": X}), expected)


@settings(max_examples=1500)
@given(st.lists(st.sampled_from(WORDS), max_size=9).map("".join) | st.text(max_size=20))
def test_any_text_is_refused_or_gives_real_numbers(text):
    with suppress(InputError):
        values = Expression(text, 1, "f")([X], t=1)
        assert values.dtype == float and values.shape == X.shape and np.isfinite(values).all()


@given(FORMULAS, st.sampled_from(WORDS), st.integers(0, 200), st.integers(0, 2))
def test_a_damaged_formula_is_refused_or_gives_real_numbers(formula, word, place, cut):
    text = formula[0]
    place %= len(text)
    with suppress(InputError):
        assert Expression(text[:place] + word + text[place + cut :], 1, "f")([X]).dtype == float


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("1 + 2*3^2", 19),
        ("1/2", 0.5),
        ("-1 % 3", 2),
        ("1 < 2 < 2", 0),
    ],
)
def test_precedence_is_that_of_mathematics(text, value):
    assert Formula(text, "", "f")({}) == value


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("__import__('os').mkdir('made')", "holds the character"),
        ("__import__(x)", "the function '__import__' is unknown"),
        ("x.__class__", "is not allowed"),
        ("sin.__call__(x)", "is not allowed"),
        ("sin(*x)", "is not allowed"),
        ("max(x, 1, key=x)", "is not allowed"),
        ("(x for x in x)", "is not allowed"),
        ("9**9**9**9", "is inf at x = -1.5"),
        ("9" * 400, "is not a finite number"),
        ("1/x", "is inf at x = 0"),
        ("sqrt(x)", "is nan at x = -1.5"),
        ("y + 1", "the name 'y' is unknown here; use x, t and pi"),
        ("sine(x)", "did you mean"),
        ("2x", "write every operator"),
        ("sin(x", "brackets do not match"),
        ("where(x, 1)", "takes 3 arguments, and has 2"),
        ("x > 0 and x < 1", "multiply two comparisons"),
        ("", "goes wrong at its end"),
        ("1+" * MAX_LENGTH + "1", "too long"),
        ("-" * MAX_DEPTH + "x", "too deep"),
        ("-" * 4000 + "x", "too deep"),
        ("(" * 2000 + "x" + ")" * 2000, "too deep"),
        ("x**" * 1500 + "x", "too deep"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals_name_the_cause(text, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError) as refusal:
        Expression(text, 1, "source")([X])
    assert cause in str(refusal.value) and len(str(refusal.value)) < 400
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("function", "value", "depends_on_time"),
    [
        (lambda a, b: a - b, -1, False),
        (lambda y: y, 3, False),
        (lambda y, x: y - x, 1, False),
        (lambda t: t, 5, True),
        (lambda a, b, t=0: a * t, 10, True),
        (lambda *point: sum(point), 5, False),
        (lambda x, y, scale=4: scale * x, 8, False),
        (np.hypot, 13**0.5, False),
    ],
)
def test_a_function_is_given_what_its_parameters_ask_for(function, value, depends_on_time):
    expression = Expression(function, 2, "source")
    assert expression([np.array([2.0]), 3.0], t=5) == pytest.approx([value])
    assert expression.depends_on_time == depends_on_time


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda a, b, c: a, r"has the parameters \(a, b, c\), but is given 2 coordinates"),
        (lambda x, y: x[:2], "returned values of type float64 and shape"),
        (lambda x, y: 1j * x, "complex128"),
        (lambda x, y: None, "of type object"),
    ],
)
def test_a_function_that_does_not_fit_is_refused(function, cause):
    with pytest.raises(InputError, match=cause):
        Expression(function, 2, "source")([X, 1.0])
