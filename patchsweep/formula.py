"""A typed formula, which is data: its syntax tree is checked, and then walked with numpy.

Nothing in it is ever compiled or run as Python. Every number is a double, so no power can take
long, and the limits on length and depth bound the rest of the work.
"""

import ast
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from patchsweep.errors import InputError, counted, joined, quoted, suggestion

MAX_LENGTH, MAX_DEPTH = 5000, 100

_TYPESET = str.maketrans({"^": "**", "−": "-", "×": "*", "π": "pi"})
_FOREIGN = re.compile(r"[^A-Za-z0-9_ .,()+\-*/%<>=!]")
_DECIMAL = re.compile(r"[\d_.]+([eE][+-]?\d+)?")
_OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.UAdd: np.positive,
    ast.USub: np.negative,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
#: Each function, with the number of its arguments. None stands for two or more.
_FUNCTIONS: dict[str, tuple[Callable[..., Any], int | None]] = {
    "sin": (np.sin, 1),
    "cos": (np.cos, 1),
    "tan": (np.tan, 1),
    "exp": (np.exp, 1),
    "log": (np.log, 1),
    "sqrt": (np.sqrt, 1),
    "abs": (np.abs, 1),
    "tanh": (np.tanh, 1),
    "floor": (np.floor, 1),
    "min": (lambda *values: reduce(np.minimum, values), None),
    "max": (lambda *values: reduce(np.maximum, values), None),
    "where": (np.where, 3),
}
_GRAMMAR = "a formula has numbers, names, + - * / % **, comparisons and the functions " + joined(
    _FUNCTIONS
)


class Formula:
    """A formula in some variables. `source` names it in messages. A true comparison is 1.

    >>> formula = Formula("where(0 < x <= 1, 2^-x, 7)", "xy", "kappa")
    >>> formula({"x": np.array([1.0, 3.0])}).tolist(), formula.variables
    ([0.5, 7.0], {'x'})
    """

    def __init__(self, text: str, allowed: Sequence[str], source: str) -> None:
        if len(text) > MAX_LENGTH:
            raise InputError(
                f"{source}: the formula is too long, at {len(text):,} characters; the limit is "
                f"{MAX_LENGTH:,}"
            )
        self._allowed, self._source = list(allowed), source
        self.text = " ".join(text.translate(_TYPESET).split())
        #: The variables that it uses.
        self.variables: set[str] = set()
        self._tree = self._parsed()
        self._check(self._tree, depth=1)

    def __call__(self, variables: Mapping[str, Any]) -> Any:
        """Evaluate it on arrays that broadcast together. The result may be infinite or NaN."""
        with np.errstate(all="ignore"):
            return _value(self._tree, {"pi": np.pi, **variables})

    def _parsed(self) -> ast.expr:
        if foreign := _FOREIGN.search(self.text):
            raise self._refusal(f"it holds the character {quoted(foreign[0])}; {_GRAMMAR}")
        try:
            with warnings.catch_warnings(action="ignore"):
                return ast.parse(self.text, mode="eval").body
        except (RecursionError, MemoryError):
            raise self._too_deep() from None
        except SyntaxError as error:
            if "too many nested" in error.msg:
                raise self._too_deep() from None
            if self.text.count("(") != self.text.count(")"):
                raise self._refusal("its brackets do not match") from None
            rest = self.text[(error.offset or len(self.text) + 1) - 1 :]
            raise self._refusal(
                f"it goes wrong at {quoted(rest, 20) if rest else 'its end'}; write every "
                "operator, as in 2*x + sin(y)"
            ) from None

    def _check(self, node: ast.expr, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise self._too_deep()
        parts: Sequence[ast.expr] = ()
        match node:
            case ast.Constant() if _DECIMAL.fullmatch(written := self._written(node)):
                if written == "..." or not np.isfinite(float(written)):
                    raise self._refusal(f"{quoted(written)} is not a finite number")
            case ast.Name(name) if name in self._allowed:
                self.variables.add(name)
            case ast.Name(name):
                self._check_constant(name)
            case ast.UnaryOp(operator, operand) if type(operator) in _OPERATORS:
                parts = [operand]
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                parts = [left, right]
            case ast.Compare(left, operators, rest) if {*map(type, operators)} <= {*_OPERATORS}:
                parts = [left, *rest]
            case ast.Call(ast.Name(name), arguments, []):
                self._check_call(name, len(parts := arguments))
            case ast.BoolOp():
                raise self._refusal("for 'and' multiply two comparisons, and for 'or' use max")
            case _:
                raise self._refusal(f"{quoted(self._written(node))} is not allowed; {_GRAMMAR}")
        for part in parts:
            self._check(part, depth + 1)

    def _check_constant(self, name: str) -> None:
        if name in _FUNCTIONS:
            raise self._refusal(f"{name} is a function; give its argument, as in {name}(x)")
        if name != "pi":
            known = joined([*self._allowed, "pi"])
            raise self._refusal(f"the name {quoted(name)} is unknown here; use {known}")

    def _check_call(self, name: str, count: int) -> None:
        if name not in _FUNCTIONS:
            raise self._refusal(
                f"the function {quoted(name)} is unknown; {suggestion(name, _FUNCTIONS)}"
            )
        _, wanted = _FUNCTIONS[name]
        if count != (wanted or max(count, 2)):
            takes = counted(wanted, "argument") if wanted else "two or more arguments"
            raise self._refusal(f"{name} takes {takes}, and has {count}")

    def _written(self, node: ast.expr) -> str:
        return self.text[node.col_offset : node.end_col_offset]

    def _too_deep(self) -> InputError:
        return self._refusal(
            f"it is too deep, with more than {MAX_DEPTH} operations inside or after one another"
        )

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"{self._source}: cannot read the formula {quoted(self.text)}: {cause}")


def _value(node: ast.expr, names: Mapping[str, Any]) -> Any:
    """Evaluate a tree that has been checked."""
    match node:
        case ast.Constant(int() | float() as number):
            return np.float64(number)
        case ast.Name(name):
            return names[name]
        case ast.UnaryOp(sign, operand):
            return _OPERATORS[type(sign)](_value(operand, names))
        case ast.BinOp(left, operator, right):
            return _OPERATORS[type(operator)](_value(left, names), _value(right, names))
        case ast.Compare(first, comparisons, rest):
            behind, holds = _value(first, names), np.float64(1)
            for comparison, term in zip(comparisons, rest, strict=True):
                ahead = _value(term, names)
                behind, holds = ahead, holds * _OPERATORS[type(comparison)](behind, ahead)
            return holds
        case ast.Call(ast.Name(name), arguments):
            return _FUNCTIONS[name][0](*(_value(argument, names) for argument in arguments))
    raise AssertionError(node)
