"""A solved closure, as Python and the command receive it. Sympy is loaded only when it is used."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from patchsweep.errors import InputError
from patchsweep.exact.symbolic.derive import Path, Request
from patchsweep.exact.symbolic.formula import Formula
from patchsweep.report.closure.means import Means
from patchsweep.report.closure.sections import (
    Kinds,
    Section,
    answer,
    by_kind,
    closure_text,
    describe,
    is_measured,
    sections,
    typed_velocity,
)

if TYPE_CHECKING:
    from sympy import Expr

    from patchsweep.report.closure.expressions import Expressions

_LONGEST_IN_REPR = 500
MAX_CHARACTERS = 200_000_000
_LAYERS = "The arithmetic mean holds for flow along layers, and the harmonic for flow across them."


class Terms(Mapping[Any, "Expr"]):
    """Sympy expressions, each of which is built when it is first looked up."""

    def __init__(self, formulas: dict[Any, Formula], build: Callable[[Formula], Expr]) -> None:
        self._formulas, self._build = formulas, build

    def __getitem__(self, key: Any) -> Expr:
        return self._build(self._formulas[key])

    def __contains__(self, key: object) -> bool:
        return key in self._formulas

    def __iter__(self) -> Iterator[Any]:
        return iter(self._formulas)

    def __len__(self) -> int:
        return len(self._formulas)

    def __repr__(self) -> str:
        def shown(formula: Formula) -> str:
            return formula.expanded if formula.size <= _LONGEST_IN_REPR else "<a long formula>"

        return f"{{{', '.join(f'{key}: {shown(f)}' for key, f in self._formulas.items())}}}"


class Closure:
    """A line's closure, dU/dt = (D_1 mu delta + D_2 delta^2 + ...) U, and what goes with it.

    These map a key to a sympy expression, and are empty if they were not asked for:

        lattice, patch, difference   p               D_p
        macro                        (k, p)          of gamma^k and macroscale operator p, in r
        stencil                      s               the weight of U_(j+s) at gamma = 1, in r
        fields                       (e, i, p)       of operator p at point i of configuration e
        macro_fields                 (e, i, k, p)    the same field in the form of `macro`
        characteristic               q               c_q, for the lattice alone
    """

    def __init__(
        self, request: Request, formulas: Mapping[Path, Formula], means: Means | None = None
    ) -> None:
        self._request, self._formulas = request, formulas
        self._kinds = by_kind(formulas)
        self._means = means if request.geometry is None or is_measured(self._kinds) else None
        self.lattice = self._terms("lattice")
        self.patch = self._terms("patch")
        self.difference = self._terms("difference")
        self.macro = self._terms("macro")
        self.stencil = self._terms("stencil")
        self.fields = self._terms("fields")
        self.macro_fields = self._terms("macro_fields")
        self.characteristic = self._terms("characteristic")

    @property
    def harmonic_mean(self) -> Expr | None:
        """The harmonic mean of kappa. It and the next three are for the lattice alone."""
        return self._terms("harmonic_mean").get(())

    @property
    def arithmetic_mean(self) -> float | str | None:
        """The arithmetic mean, as in the JSON. It is given only for values."""
        return self._means.by_key["arithmetic_mean"] if self._means else None

    @property
    def geometric_mean(self) -> Expr | None:
        return self._terms("geometric_mean").get(())

    @property
    def quadratic_truncation(self) -> Expr | None:
        return self._terms("quadratic_truncation").get(())

    def to_text(self, full: bool = False) -> str:
        """Write the closure as text. Without `full`, long results are left out."""
        return self._text(full, "--full or --format json")

    def to_json(self) -> str:
        return closure_json(self._request, self._kinds, self._means)

    def to_latex(self, full: bool = False, *, document: bool = False) -> str:
        """Write the closure in LaTeX, as equations to paste or as a whole document."""
        from patchsweep.report.closure.latex import latex_document, latex_fragment

        return (latex_document if document else latex_fragment)(
            *self._arranged(full, self._means), full
        )

    def __repr__(self) -> str:
        return self._text(full=False, whole="to_text(full=True)")

    def _repr_latex_(self) -> str:
        from patchsweep.report.closure.latex import latex_display

        return latex_display(*self._arranged(False, self._means))

    def __reduce__(self) -> tuple[type[Closure], tuple[Any, ...]]:
        """Pickle the formulas alone, without the expressions that were built from them."""
        return Closure, (self._request, self._formulas, self._means)

    def _text(self, full: bool, whole: str) -> str:
        lead = [answer(self._kinds), *([str(self._means)] if self._means else [])]
        lead += [_LAYERS] * bool(self._means and is_measured(self._kinds))
        text = closure_text(*self._arranged(full), full, whole, is_measured(self._kinds))
        return "\n".join([*lead, "", text]).lstrip()

    def _arranged(self, full: bool, means: Means | None = None) -> tuple[str, list[Section]]:
        """Return the heading and the sections. Any `means` stand in for those that are left out."""
        is_brief = is_measured(self._kinds) and not full
        heading = describe(self._request) + (f". {means}" if is_brief and means else "")
        return heading, sections(self._request, self._kinds, is_brief)

    @cached_property
    def _expressions(self) -> Expressions:
        from patchsweep.report.closure.expressions import Expressions

        return Expressions(self._request.K)

    def _terms(self, kind: str) -> Terms:
        formulas = {key[0] if len(key) == 1 else key: f for key, f in self._kinds[kind].items()}
        return Terms(formulas, lambda formula: self._expressions.of(formula))


def closure_json(request: Request, kinds: Kinds, means: Means | None = None) -> str:
    """Write a closure as JSON, where each path becomes nested keys, as in ["macro"]["1"]["2"]."""
    formulas = {(kind, *key): formula for kind in kinds for key, formula in kinds[kind].items()}
    size = sum(formula.size for formula in formulas.values())
    if size > MAX_CHARACTERS:
        raise InputError(
            f"written whole in JSON, these formulas take {size // 10**6:,} MB, past the limit of "
            f"{MAX_CHARACTERS // 10**6} MB; the full text names the parts that recur, so use "
            "--format text --full, or in Python to_text(full=True)"
        )
    document: dict[str, Any] = {"K": request.K, "order": request.order}
    if geometry := request.geometry:
        document |= {"n": geometry.n, "b": geometry.b, "ensemble": request.ensemble}
    optional: dict[str, object] = {"eta_order": request.eta_order, "cutoff": request.cutoff}
    optional |= {"velocity": str(typed_velocity(request))} if request.velocity else {}
    optional |= {} if request.h == 1 else {"cell_size": [request.h]}
    document |= {key: value for key, value in optional.items() if value is not None}
    for (*branches, leaf), formula in formulas.items():
        node = document
        for branch in branches:
            node = node.setdefault(str(branch), {})
        node[str(leaf)] = formula.expanded
    for key, value in means.by_key.items() if means else ():
        if key not in document or is_measured(kinds):  # A short exact mean stays so.
            document[key] = value
    return json.dumps(document | (geometry.columns if geometry else {}), indent=2)
