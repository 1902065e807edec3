"""Formulas in general diffusivities kappa_1..kappa_K.

A result is first sought as one fraction in lowest terms. A mean of K unlike fractions has millions
of terms in that form at K = 12, so a result that outgrows it is written in stages instead:

    T_k             the lattice's trace                     polynomials in 1/kappa
    P_k, M_k, Q_k   one configuration's determinants        polynomials in 1/kappa
    S_k, A_k        the means of P/Q and M/Q                sums of K fractions

Index k is the power of lambda. Both forms come from the same model code.
"""

from functools import cache

from patchsweep.model.closure import Equation
from patchsweep.model.couplings.buffer import Buffered, Configuration
from patchsweep.model.ensemble import Ensemble
from patchsweep.model.lattice import lattice_equation, period_trace
from patchsweep.model.medium import Medium
from patchsweep.model.series import Scalar, Series, is_absent
from patchsweep.solvers.symbolic.cyclic import CyclicMedium, numbered
from patchsweep.solvers.symbolic.derive import (
    Path,
    closure_values,
    derive,
    evolution_values,
    field_solver,
    field_weights,
)
from patchsweep.solvers.symbolic.formula import Formula, substitute
from patchsweep.solvers.symbolic.ratio import UNWIELDY, Ratio
from patchsweep.solvers.symbolic.request import Request

_READABLE_TERMS = 40
# Where K divides n - b or 2b + 1 fractions cancel, and it is worth following them much further.
_LIMIT, _LIMIT_WHERE_CANCELLING = 600, 20_000


def general_medium(K: int, terms: int, limit: int = _LIMIT) -> CyclicMedium:
    return CyclicMedium(Ratio.variables(numbered("rho", K), limit), terms)


def closed_formula(value: Scalar, K: int) -> Formula:
    if not isinstance(value, Ratio):
        return Formula.of_number(value)
    names = numbered("kappa", K)
    forms = [value.text(names, inverted=True)]
    if len(value) <= _READABLE_TERMS:
        forms.append(value.text(names, inverted=True, cleared=True))
    return Formula(forms[-1] if K <= 3 else min(forms, key=len))


def general_formulas(request: Request) -> dict[Path, Formula]:
    K, geometry = request.K, request.geometry
    cancelling = geometry and geometry.kind(K) != "generic" and not request.fields
    limit = _LIMIT_WHERE_CANCELLING if cancelling else _LIMIT
    medium_with = cache(lambda terms: general_medium(K, terms, limit))
    values = derive(request, medium_with)
    formulas = {path: closed_formula(v, K) for path, v in values.items() if _is_readable(v)}
    if len(formulas) == len(values):
        return formulas

    stages = _Stages(request)
    staged = stages.lattice(medium_with(request.lattice_terms))
    if geometry:
        staged |= stages.patch(medium_with(request.patch_terms), geometry)
    for path in values:
        if path in formulas:
            continue
        kind, p = path[:2]
        if kind == "patch" and is_absent(values["difference", p]):
            formulas[path] = formulas["lattice", p]
        elif kind == "difference":
            parts = {f"{side}_D{p}": formulas[side, p] for side in ("lattice", "patch")}
            formulas[path] = Formula(" - ".join(parts), parts)
        else:
            formulas[path] = staged.get(path, Formula.of_number(0))
    return {path: formulas[path] for path in values}


def _is_readable(value: Scalar) -> bool:
    if not isinstance(value, Ratio):
        return value is not UNWIELDY
    # With two diffusivities the closed form is the shorter one at any order.
    return len(value) <= _READABLE_TERMS or value.numerator.context().nvars() == 2


class _Stages:
    """Runs the model on names, and records what each name stands for."""

    def __init__(self, request: Request) -> None:
        self._request = request
        count = request.patch_terms
        self._names = [f"{stem}_{k}" for stem in "SATPMFGQ" for k in range(count)]
        self._symbols = dict(zip(self._names, Ratio.variables(self._names), strict=True))
        self._definitions: dict[str, Formula] = {}

    def lattice(self, medium: Medium) -> dict[Path, Formula]:
        trace = self._define("T", period_trace(medium, self._request.K))
        equation = lattice_equation(Series([2, *trace.coefficients[1:]]), self._request.K)
        return self._formulas(closure_values("lattice", equation, self._request.order))

    def patch(self, medium: Medium, geometry: Buffered) -> dict[Path, Formula]:
        request = self._request
        patch = Configuration(medium, geometry)
        Q = self._define("Q", patch.denominator)
        P = Series([Q[0], *self._define("P", patch.even_numerator(patch.core)).coefficients[1:]])
        A = Series.of([], len(Q))
        if request.ensemble is not Ensemble.FULL:
            A = self._define_mean("A", self._define("M", patch.odd_numerator(patch.core)) / Q)
        S = Series([1, *self._define_mean("S", P / Q).coefficients[1:]])
        equation = Equation(S, A, geometry.reach)
        formulas = self._formulas(evolution_values(request, equation))
        if request.fields:
            formulas |= self._fields(medium, geometry, equation)
        return formulas

    def _fields(
        self, medium: Medium, geometry: Buffered, equation: Equation
    ) -> dict[Path, Formula]:
        """Every point's field has the same form in its own determinants F, G and Q."""
        F, G, Q = (
            Series([self._symbols[f"{stem}_{k}"] for k in range(medium.terms)]) for stem in "FGQ"
        )
        forms = self._formulas(field_solver(self._request, equation)(F / Q, G / Q))
        formulas = {}
        for e, i, *determinants in field_weights(self._request, geometry, medium):
            parts = {
                f"{stem}_{k}": closed_formula(value, self._request.K).text
                for stem, series in zip("FGQ", determinants, strict=True)
                for k, value in enumerate(series.coefficients)
            }
            for (kind, *powers), form in forms.items():
                formulas[kind, e, i, *powers] = Formula(substitute(form.text, parts), form.names)
        return formulas

    def _define(self, stem: str, polynomials: Series) -> Series:
        return self._name(
            stem, [closed_formula(c, self._request.K) for c in polynomials.coefficients]
        )

    def _define_mean(self, stem: str, quotient: Series) -> Series:
        shifts = 1 if self._request.ensemble is Ensemble.SINGLE else self._request.K
        return self._name(stem, [self._formula(c, shifts) for c in quotient.coefficients])

    def _name(self, stem: str, formulas: list[Formula]) -> Series:
        named = {f"{stem}_{k}": formula for k, formula in enumerate(formulas)}
        self._definitions |= named
        return Series([0 if f.is_zero else self._symbols[name] for name, f in named.items()])

    def _formula(self, value: Scalar, translations: int = 1) -> Formula:
        if not isinstance(value, Ratio):
            return Formula.of_number(value)
        return Formula(value.text(self._names), self._definitions, translations)

    def _formulas(self, values: dict[Path, Scalar]) -> dict[Path, Formula]:
        return {path: self._formula(value) for path, value in values.items()}
