"""Formulas in general diffusivities kappa_1..kappa_K.

A result is first sought as one fraction in lowest terms. A mean of K unlike fractions has millions
of terms in that form at K = 12, so a result that outgrows it is written in stages instead. The
geometry says what its stages are, and both forms come from the same model code.

The variables are those in which the march is a sparse polynomial: at rest the resistances, and with
a velocity the gains.
"""

from collections.abc import Callable
from functools import cache, cached_property, lru_cache
from math import prod

from flint import fmpq

from patchsweep.exact.symbolic.cyclic import CyclicMarch, numbered, variables
from patchsweep.exact.symbolic.derive import (
    Derived,
    PatchSeries,
    Path,
    Request,
    derive,
    lattice_values,
)
from patchsweep.exact.symbolic.formula import Formula, Sum, product_of, substituted, tree_text
from patchsweep.exact.symbolic.ratio import UNWIELDY, Ratio
from patchsweep.lattice.march import AT_REST, Form, PeriodicMarch, Stretch
from patchsweep.patches.exact_geometry import FormulaStage
from patchsweep.patches.shape import Kind
from patchsweep.series.closure import PointField, Weights
from patchsweep.series.power import Scalar, Series, is_absent

GAINS = FormulaStage(["g"], "g_i: the ratio of kappa_i + v/2 to kappa_i - v/2")

_READABLE_TERMS = 40
#: A formula in the gains is also tried in the diffusivities if it can have at most so many terms.
_MOST_TERMS_TRIED = 5_000
_READABLE_LENGTH = 900
# Where the geometry fits the period fractions cancel, and it is worth following them much further.
_LIMIT, _LIMIT_WHERE_CANCELLING = 600, 20_000


class GeneralMarch(CyclicMarch):
    def __init__(self, K: int, terms: int, velocity: fmpq = AT_REST, limit: int = _LIMIT) -> None:
        resistances = Ratio.variables(numbered("g" if velocity else "rho", K), limit)
        if velocity:
            resistances = [(g - 1) * (1 / velocity) for g in resistances]
        super().__init__(resistances, terms, velocity)
        self._balanced = _BalancedMarch(resistances, terms, velocity)

    def transfer(self, length: int) -> Stretch:
        return self._balanced.stretch(0, length)


class _BalancedMarch(PeriodicMarch):
    """Marches u and q / lambda, and keeps no totals. Each power of lambda then comes with one
    resistance and none more, which saves a factor of about K in time and memory.
    """

    def _stretch(self, start: int, length: int) -> Stretch:
        if length != 1:
            return super()._stretch(start, length)
        rho, one, zero = self.resistance(start), self._series(1), self._series()
        flux = Form(one, self._series(self.gain(start), rho))
        return Stretch(Form(one, self._series(0, rho)), flux, Form(zero, zero))


def closed_formula(value: Scalar, K: int, velocity: fmpq = AT_REST) -> Formula:
    if not isinstance(value, Ratio):
        return Formula.of_number(value)
    if velocity:
        return Formula(value.tree(value.names), _gains(K, velocity))
    names = numbered("kappa", K)
    forms = [value.tree(names, inverted=True)]
    if len(value) <= _READABLE_TERMS:
        forms.append(value.tree(names, inverted=True, cleared=True))
    return Formula(
        forms[-1] if K <= 3 or len(forms) == 1 else min(forms, key=lambda x: len(tree_text(x)))
    )


def result_formula(value: Scalar, K: int, velocity: fmpq) -> Formula:
    """Write a result. It is freed of the gains where that leaves it readable."""
    formula = closed_formula(value, K, velocity)
    if not formula.names or prod(degree + 1 for degree in value.degrees) > _MOST_TERMS_TRIED:
        return formula
    plain = _in_diffusivities(value, K, velocity)
    return plain if len(plain.text) <= max(len(formula.text), _READABLE_LENGTH) else formula


def _in_diffusivities(value: Ratio, K: int, velocity: fmpq) -> Formula:
    kappas = variables(names := numbered("kappa", K))
    ahead, behind = ([kappa + sign * velocity / 2 for kappa in kappas] for sign in (1, -1))
    return Formula(value.substituted(ahead, behind).tree(names))


@lru_cache(1)
def _gains(K: int, velocity: fmpq) -> dict[str, Formula]:
    def gain(kappa: str) -> Formula:
        sides = ((Sum([kappa, product_of(sign * velocity / 2)]), sign) for sign in (1, -1))
        return Formula(product_of(1, *sides))

    return dict(zip(numbered("g", K), map(gain, numbered("kappa", K)), strict=True))


def stages(request: Request) -> list[FormulaStage]:
    lattice = FormulaStage(
        ["T"], "T_k: the trace of the lattice's transfer matrix, by powers k of lambda"
    )
    return [lattice, *(request.geometry.stages(request.cutoff or 0) if request.geometry else [])]


def general_formulas(request: Request) -> dict[Path, Formula]:
    K, geometry = request.K, request.geometry
    cancelling = geometry and geometry.kind(K) is not Kind.GENERIC and not request.fields
    limit = _LIMIT_WHERE_CANCELLING if cancelling else _LIMIT
    march_with = cache(lambda terms: GeneralMarch(K, terms, request.velocity, limit))
    values = derive(request, march_with)
    formulas = {
        path: result_formula(value, K, request.velocity)
        for path, value in values.items()
        if _is_readable(value)
    }
    if len(formulas) == len(values):
        return formulas

    staged = _staged_formulas(request, march_with)
    for path in values:
        if path in formulas:
            continue
        kind, p = path[:2]
        if kind == "patch" and is_absent(values["difference", p]):
            formulas[path] = formulas["lattice", p]
        elif kind != "difference":
            formulas[path] = staged.get(path, Formula.of_number(0))
        elif staged["lattice", p].text == staged["patch", p].text:
            formulas[path] = Formula.of_number(0)
        else:
            parts = {f"{side}_D{p}": formulas[side, p] for side in ("lattice", "patch")}
            formulas[path] = Formula(
                Sum([f"lattice_D{p}", product_of(-1, (f"patch_D{p}", 1))]), parts
            )
    return {path: formulas[path] for path in values}


def _is_readable(value: Scalar) -> bool:
    if not isinstance(value, Ratio):
        return value is not UNWIELDY
    # With two diffusivities the closed form is the shorter one at any order.
    return len(value) <= _READABLE_TERMS or len(value.names) == 2


def _staged_formulas(
    request: Request, march_with: Callable[[int], PeriodicMarch]
) -> dict[Path, Formula]:
    """Derive the results again in terms of named stages, which keeps them short."""
    geometry, terms = request.geometry, request.patch_terms
    points = []
    if geometry and request.fields:
        points = list(geometry.fields(march_with(terms), request.ensemble, request.cutoff or 0))
    stems = [stem for stage in stages(request) for stem in stage.stems]
    names = _Names([*stems, *(_parts(points[0]) if points else [])], terms, request)
    lattice = _NamingMarch(march_with(request.lattice_terms), names)
    formulas = names.formulas(lattice_values(request, lattice))
    if geometry is None:
        return formulas
    patch = PatchSeries(request, geometry, _NamingMarch(march_with(terms), names))
    return formulas | names.formulas(patch.evolution()) | _staged_fields(patch, points, names)


def _staged_fields(
    patch: PatchSeries, points: list[PointField], names: "_Names"
) -> dict[Path, Formula]:
    """Derive one form for the field, and put each point's numerator and denominator into it."""
    if not points:
        return {}

    def in_names(letter: str, weights: Weights) -> Weights:
        return {key: names.symbols(f"{letter}{index}") for index, key in enumerate(weights)}

    _, _, numerator, denominator = points[0]
    forms = names.formulas(patch.field(in_names("F", numerator), in_names("G", denominator)))
    used = {name for form in forms.values() for name in form.words}
    tree_of = cache(lambda series, k: names.formula(series[k]).tree)
    formulas = {}
    for point in points:
        trees = {
            f"{stem}_{k}": tree_of(series, k)
            for stem, series in _parts(point).items()
            for k in range(len(series))
            if f"{stem}_{k}" in used
        }
        for (kind, *powers), form in forms.items():
            path = kind, point.member, point.point, *powers
            formulas[path] = Formula(substituted(form.tree, trees), form.names)
    return formulas


def _parts(point: PointField) -> dict[str, Series]:
    return {
        f"{letter}{index}": series
        for letter, weights in (("F", point.numerator), ("G", point.denominator))
        for index, series in enumerate(weights.values())
    }


class _Mean(Series):
    """One configuration's series, standing for its mean over the translations."""


class _Names:
    """A symbol stem_k for each stem and power of lambda, and what those in use stand for."""

    def __init__(self, stems: list[str], terms: int, request: Request) -> None:
        self.K, self._velocity, self._terms = request.K, request.velocity, terms
        self._names = tuple(f"{stem}_{k}" for stem in stems for k in range(terms))
        self._symbols = dict(zip(self._names, Ratio.variables(list(self._names)), strict=True))
        self._definitions = dict(_gains(self.K, self._velocity)) if self._velocity else {}
        self._defined: list[tuple[int, Ratio, str]] = []

    def symbols(self, stem: str) -> Series:
        return Series([self._symbols[f"{stem}_{k}"] for k in range(self._terms)])

    def define(self, stem: str, series: Series) -> Series:
        shifts = self.K if isinstance(series, _Mean) else 1
        return Series([self._define(stem, k, series[k], shifts) for k in range(len(series))])

    def formulas(self, values: Derived) -> dict[Path, Formula]:
        return {path: self.formula(value) for path, value in values.items()}

    def _define(self, stem: str, k: int, value: Scalar, shifts: int) -> Scalar:
        """Return the symbol that stands for a value.

        A constant needs no name, and a value that has one keeps it, so that they can cancel.
        """
        if not isinstance(value, Ratio):
            return value
        if value.constant is not None:
            return value.constant
        for power, known, name in self._defined:
            if power == k and known.equals(value):
                return self._symbols[name]
        name = f"{stem}_{k}"
        self._defined.append((k, value, name))
        self._definitions[name] = self.formula(value, shifts)
        return self._symbols[name]

    def formula(self, value: Scalar, translations: int = 1) -> Formula:
        if isinstance(value, Ratio) and value.names == self._names:
            return Formula(value.tree(self._names), self._definitions, translations)
        return closed_formula(value, self.K, self._velocity)


class _NamingMarch(PeriodicMarch):
    def __init__(self, march: PeriodicMarch, names: _Names, suffix: str = "") -> None:
        super().__init__(march.resistances, march.terms, march.velocity)
        self.stretch, self._march, self._names, self._suffix = march.stretch, march, names, suffix

    @cached_property
    def reflection(self) -> PeriodicMarch:
        return _NamingMarch(self._march.reflection, self._names, "r")

    def transfer(self, length: int) -> Stretch:
        return self._march.transfer(length)

    def mean(self, quantity: Callable[[int], Series]) -> Series:
        return _Mean(quantity(0).coefficients)

    def named(self, stem: str, series: Series) -> Series:
        return self._names.define(stem + self._suffix, series)
