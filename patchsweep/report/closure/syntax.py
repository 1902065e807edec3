"""A formula's text as a tree, from which both LaTeX and sympy expressions are written."""

from __future__ import annotations

import ast
import re
from typing import NamedTuple, TypeAlias

_LEAF = re.compile(r"\d+|[A-Za-z]\w*(?:\{i\+\d+\})?")


class Sum(NamedTuple):
    terms: list[Tree]


class Quotient(NamedTuple):
    """sign times the product of `above`, over the product of `below`."""

    sign: int
    above: list[Tree]
    below: list[Tree]


class Power(NamedTuple):
    base: Tree
    exponent: Tree


class Call(NamedTuple):
    function: str
    argument: Tree


#: A leaf is a name or a whole number.
Tree: TypeAlias = str | Sum | Quotient | Power | Call


def parse(text: str) -> Tree:
    """Only formulas that the solver wrote come here, never users' text.

    >>> parse("x - 2/y")
    Sum(terms=['x', Quotient(sign=-1, above=['2'], below=['y'])])
    """
    # Python reads neither eta_{i+1} nor very long numbers, so every leaf gets a stand-in.
    stand_ins: dict[str, str] = {}
    plain = _LEAF.sub(lambda leaf: stand_ins.setdefault(leaf[0], f"x{len(stand_ins)}"), text)
    return _tree(ast.parse(plain, mode="eval").body, {x: leaf for leaf, x in stand_ins.items()})


def _tree(node: ast.expr, leaves: dict[str, str]) -> Tree:
    match node:
        case ast.Name(name):
            return leaves[name]
        case ast.UnaryOp(ast.USub(), operand):
            return _negated(_tree(operand, leaves))
        case ast.Call(ast.Name(name), [argument]):
            return Call(leaves[name], _tree(argument, leaves))
        case ast.BinOp(base, ast.Pow(), exponent):
            return Power(_tree(base, leaves), _tree(exponent, leaves))
        case ast.BinOp(left, ast.Mult() | ast.Div() as operator, right):
            x, y = (_as_quotient(_tree(side, leaves)) for side in (left, right))
            up, down = (y.below, y.above) if isinstance(operator, ast.Div) else (y.above, y.below)
            return Quotient(x.sign * y.sign, x.above + up, x.below + down)
        case ast.BinOp(_, ast.Add() | ast.Sub(), _):
            terms = []
            while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
                term = _tree(node.right, leaves)
                terms.append(_negated(term) if isinstance(node.op, ast.Sub) else term)
                node = node.left
            return Sum([_tree(node, leaves), *reversed(terms)])
    raise ValueError(f"not a formula: {ast.dump(node)}")


def _as_quotient(tree: Tree) -> Quotient:
    return tree if isinstance(tree, Quotient) else Quotient(1, [] if tree == "1" else [tree], [])


def _negated(tree: Tree) -> Quotient:
    sign, above, below = _as_quotient(tree)
    return Quotient(-sign, above, below)
