"""A solved closure arranged for reading, as titled sections of formulas, and as plain text."""

import re
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from flint import arb, fmpq

from patchsweep.errors import counted, percent
from patchsweep.exact.symbolic.derive import Path, Request
from patchsweep.exact.symbolic.formula import Formula, Sum, Tree, number_in, product_of
from patchsweep.exact.symbolic.general import GAINS, stages
from patchsweep.inputs.numbers import shortest_decimal
from patchsweep.series.power import to_float

#: Formulas by the first word of their path, and then by the rest of it.
Kinds: TypeAlias = dict[str, dict[Path, Formula]]
LONGEST_FORMULA = 900
_SECTION_BUDGET = 3_000
_WIDTH = _LONGEST_FRACTION = 100


class Label(NamedTuple):
    text: str
    latex: str


class Section(NamedTuple):
    """A titled list of formulas, which are the coefficients of the equation `form`."""

    title: str
    entries: list[tuple[Label, Formula]]
    form: Label | None = None


def describe(request: Request) -> str:
    geometry = request.geometry
    patch = f", {geometry}, {request.ensemble} ensemble" if geometry else ""
    expansion = f", to order {request.eta_order} in eta" if request.eta_order else ""
    velocity = f", velocity v = {typed_velocity(request)}" if request.velocity else ""
    spacing = f"h = {request.h:g}" + ("" if request.h == 1 else ", and time in units of h squared")
    return f"K = {request.K}{velocity}{patch}{expansion}; lattice spacing {spacing}"


def typed_velocity(request: Request) -> fmpq:
    """Return the velocity in the user's units."""
    return request.velocity / shortest_decimal(request.h)


def is_measured(kinds: Kinds) -> bool:
    """Whether the values are so many, or have so many digits, that fractions tell nothing."""
    D2 = kinds["lattice"].get((2,))
    return D2 is not None and D2.number is not None and len(D2.text) > _LONGEST_FRACTION


def answer(kinds: Kinds) -> str:
    """State the large-scale diffusivity, and the patches' error in it, if those are numbers."""
    D2, error, drift = (
        formula.number if (formula := kinds[kind].get((power,))) else None
        for kind, power in (("lattice", 2), ("difference", 2), ("difference", 1))
    )
    if not D2:
        return ""
    text = f"Along this line the large-scale diffusivity is D2 = {decimal(D2)}."
    if error is None:
        return text
    verdict = f"off by {percent(abs(to_float(error / D2)))}" if error else "exact"
    return f"{text}\nThe patches' D2 is {verdict}{', and they drift' if drift else ''}."


def in_powers_of_r(formulas: Mapping[Path, Formula]) -> dict[Path, Formula]:
    """Gather the terms of each macroscale coefficient into one polynomial in r."""
    gathered = dict(formulas)
    polynomials: dict[Path, dict[int, Formula]] = defaultdict(dict)
    for path in formulas:
        if path[0] in ("macro", "stencil", "macro_fields"):
            polynomials[path[:-1]][path[-1]] = gathered.pop(path)
    return gathered | {path: _polynomial(terms) for path, terms in polynomials.items()}


def by_kind(formulas: Mapping[Path, Formula]) -> Kinds:
    kinds: Kinds = defaultdict(dict)
    for (kind, *rest), formula in in_powers_of_r(formulas).items():
        kinds[kind][tuple(rest)] = formula
    return kinds


def sections(request: Request, kinds: Kinds, is_brief: bool = False) -> list[Section]:
    """Arrange the formulas. If brief, leave out the characteristic equation and the exact means."""
    found = [*_closures(request, kinds), *(() if is_brief else _lattice_alone(request, kinds))]
    found += [*_macroscale(request, kinds), *_fields(request, kinds)]
    return found + list(_definitions(request, found))


def _closures(request: Request, kinds: Kinds) -> Iterator[Section]:
    form = Label(
        "dU/dt = (D1 mu delta + D2 delta^2 + D3 mu delta^3 + D4 delta^4 + ...) U",
        r"dU/dt = (D_1 \mu\delta + D_2 \delta^2 + D_3 \mu\delta^3 + D_4 \delta^4 + \cdots) U",
    )
    drifts = any(not f.is_zero for (p,), f in kinds["patch"].items() if p % 2)
    titles = {"lattice": "Lattice", "patch": "Patch scheme", "difference": "Lattice minus patch"}
    for kind, title in titles.items():
        odd = request.velocity or (drifts and kind != "lattice") or request.order == 1
        entries = [
            (Label(f"D{p}", f"D_{{{p}}}"), formula)
            for (p,), formula in kinds[kind].items()
            if odd or p % 2 == 0
        ]
        if entries:
            title += "" if odd else " (odd terms vanish)"
            yield Section(title, entries, form if kind == "lattice" else None)


def _lattice_alone(request: Request, kinds: Kinds) -> Iterator[Section]:
    if not (c := kinds["characteristic"]):
        return
    rest = "" if len(c) > request.K else f" (c_3 to c_{request.K} are too large to write)"
    yield Section(
        f"Characteristic equation, for a wave that gains a factor epsilon at each point{rest}",
        [(Label(f"c_{q}", f"c_{{{q}}}"), formula) for (q,), formula in c.items()],
        Label("c_0 + c_1 lambda + ... + c_K lambda^K = 0", r"\textstyle\sum_q c_q \lambda^q = 0"),
    )
    means = [
        (Label(f"{name} mean", rf"\text{{{name} mean}}"), kinds[f"{name}_mean"][()])
        for name in ("harmonic", "geometric")
    ]
    yield Section("Means of the diffusivities", means)
    root = Formula(kinds["quadratic_truncation"][()].tree)
    yield Section("Slow root of the quadratic truncation", [(Label("lambda", r"\lambda"), root)])


def _macroscale(request: Request, kinds: Kinds) -> Iterator[Section]:
    if request.cutoff is None or request.geometry is None:
        return
    reach = request.geometry.reach_formula
    yield Section(
        f"Macroscale evolution to gamma^{request.cutoff}, with r = ({reach}) h/H",
        [(_term(p, k), f) for (k, p), f in kinds["macro"].items() if not f.is_zero],
        Label(
            "g_j = sum of coefficient * [term] U_j; Mu and Delta step from patch to patch",
            r"g_j = \textstyle\sum \text{coefficient} \times [\text{term}]\, U_j",
        ),
    )
    offsets = {f"j{s:+d}" if s else "j": formula for (s,), formula in kinds["stencil"].items()}
    entries = [(Label(f"[U_({j})]", f"[U_{{{j}}}]"), formula) for j, formula in offsets.items()]
    yield Section("Stencil of the evolution at gamma = 1", entries)


def _fields(request: Request, kinds: Kinds) -> Iterator[Section]:
    form = Label(
        "u(i, e) = sum of coefficient * [term] U_j, at point i of configuration e",
        r"u_{j,i,e} = \textstyle\sum \text{coefficient} \times [\text{term}]\, U_j",
    )
    layout = "configuration e has kappa_e on its leftmost bond"
    if request.ensemble.is_mirrored:
        layout += f", and e + {request.ensemble.shifts(request.K)} is its mirror image"
    for kind, scale in (("fields", "microscale"), ("macro_fields", "macroscale")):
        entries = []
        for (e, i, *powers), formula in kinds[kind].items():
            term = _term(*reversed(powers))
            if not formula.is_zero:
                label = Label(f"u({i}, {e}) {term.text}", rf"u_{{j,{i},{e}}}\,{term.latex}")
                entries.append((label, formula))
        if entries:
            yield Section(f"Fields in {scale} operators; {layout}", entries, form)


def _definitions(request: Request, found: list[Section]) -> Iterator[Section]:
    """The stages that the formulas name, and those that the stages name in turn."""
    used: dict[str, Formula] = {}
    waiting = [f for section in found for _, f in section.entries]
    while waiting:
        formula = waiting.pop()
        fresh = {name: formula.names[name] for name in formula.used_names if name not in used}
        used |= fresh
        waiting += fresh.values()
    for stems, meaning in *stages(request), GAINS:
        parts = (name.split("_") for name in used)
        names = sorted((stem, int(k)) for stem, k in parts if stem in stems)
        if names:
            labels = (f"{stem}_{k}" for stem, k in names)
            yield Section(f"Where {meaning}", [(Label(x, symbol(x)), used[x]) for x in labels])


def _term(power: int, gamma_power: int | None = None) -> Label:
    """Label a basis operator. With a power of gamma, it is an operator of the macroscale."""
    is_macro = gamma_power is not None
    factors = [("gamma", gamma_power or 0), ("mu", power % 2), ("delta", power)]
    text, latex = [], []
    for name, exponent in factors:
        barred = is_macro and name != "gamma"
        if exponent:
            text.append(
                (name.title() if barred else name) + (f"^{exponent}" if exponent > 1 else "")
            )
            latex.append(
                ("\\bar" if barred else "")
                + f"\\{name}"
                + (f"^{{{exponent}}}" if exponent > 1 else "")
            )
    return Label(f"[{' '.join(text) or 1}]", f"[{' '.join(latex) or 1}]")


def _polynomial(coefficients: dict[int, Formula]) -> Formula:
    """Gather the coefficients of the powers of r into one formula."""
    terms = {j: formula for j, formula in sorted(coefficients.items()) if not formula.is_zero}
    names = {name: f.names[name] for f in terms.values() for name in f.used_names}
    formula = Formula(Sum([_times_r(f.tree, j) for j, f in terms.items()]), names)
    if not any(f.lag_sums for f in terms.values()):
        return formula
    return replace(
        formula, lag_sums=Sum([_times_r(f.lag_sums or f.tree, j) for j, f in terms.items()])
    )


def _times_r(tree: Tree, power: int) -> Tree:
    if (number := number_in(tree)) is not None:
        return product_of(number, ("r", power))
    return product_of(1, ("r", power), (tree, 1)) if power else tree


def symbol(name: str) -> str:
    r"""Write a name from a formula in LaTeX.

    >>> print(*map(symbol, ["kappa_12", "eta_{i+1}", "patch_D4", "S_1", "N2_0", "sum_i"]))
    \kappa_{12} \eta_{i+1} D_{4,\mathrm{patch}} S_{1} N_{2,0} \sum_{i}
    """
    stem, _, index = name.partition("_")
    if index.startswith("D"):
        return rf"D_{{{index[1:]},\mathrm{{{stem}}}}}"
    if re.fullmatch(r"[A-Z]\w+", stem):
        stem, index = stem[0], f"{stem[1:]},{index}"
    return ("\\" if len(stem) > 1 else "") + stem + (f"_{{{index.strip('{}')}}}" if index else "")


def closure_text(
    heading: str, sections: list[Section], full: bool, whole: str, in_decimals: bool = False
) -> str:
    """Write the sections as text. `whole` says how the reader can get what is left out."""
    blocks, is_cut = [heading], False
    for section in sections:
        lines = [f"{section.title}:", *([f"  {section.form.text}"] if section.form else [])]
        shown = list(shown_entries(section, full))
        for label, formula in shown:
            text = formula.readable
            if in_decimals and formula.number is not None and not full:
                text, is_cut = decimal(formula.number), True
            elif len(text) > LONGEST_FORMULA and not full:
                text, is_cut = stand_in(formula), True
            elif formula.number is not None and formula.number.q != 1:
                text += f"  ~ {decimal(formula.number)}"
            if formula.translations > 1:
                text = f"mean over the {formula.translations} shifts of kappa of {text}"
            lines.append(_wrapped(f"{label.text} = {text}"))
        if hidden := len(section.entries) - len(shown):
            lines.append(f"  ... and {hidden:,} more")
            is_cut = True
        blocks.append("\n".join(lines))
    if is_cut:
        blocks.append(f"Long results are left out here: {whole} gives them whole.")
    return "\n\n".join(blocks)


def shown_entries(section: Section, full: bool) -> Iterator[tuple[Label, Formula]]:
    spent = 0
    for label, formula in section.entries:
        if spent > _SECTION_BUDGET and not full:
            return
        length = len(formula.readable)
        spent += 30 + (length if length <= LONGEST_FORMULA else 60)
        yield label, formula


def stand_in(formula: Formula) -> str:
    size = counted(len(formula.readable), "character")
    if formula.number is None:
        return f"(a formula of {size})"
    return f"about {decimal(formula.number)} (exactly, {size})"


def decimal(number: fmpq) -> str:
    """Write a fraction to ten digits, even one past the range of doubles."""
    digits, mark, exponent = arb(number).str(10, radius=False).partition("e")
    return str((digits.rstrip("0").rstrip(".") if "." in digits else digits) + mark + exponent)


def _wrapped(line: str) -> str:
    return textwrap.fill(
        line,
        _WIDTH,
        initial_indent="  ",
        subsequent_indent="      ",
        break_long_words=False,
        break_on_hyphens=False,
    )
