"""A closure as JSON, with every formula whole and readable by sympy.sympify."""

import json
from collections.abc import Mapping
from typing import Any

from patchsweep.errors import InputError
from patchsweep.report.closure.sections import in_powers_of_r
from patchsweep.solvers.symbolic.derive import Path
from patchsweep.solvers.symbolic.formula import Formula
from patchsweep.solvers.symbolic.request import Request

MAX_CHARACTERS = 200_000_000


def closure_json(request: Request, formulas: Mapping[Path, Formula]) -> str:
    """Each path becomes nested keys, as in ["macro"]["1"]["2"]."""
    gathered = in_powers_of_r(formulas)
    size = sum(formula.size for formula in gathered.values())
    if size > MAX_CHARACTERS:
        raise InputError(
            f"--format json: written whole, these formulas take {size // 10**6:,} MB, past the "
            f"limit of {MAX_CHARACTERS // 10**6} MB; use --format text --full, which names the "
            "parts that recur, or --eta-order, or --kappa"
        )
    document: dict[str, Any] = {"K": request.K, "order": request.order}
    if geometry := request.geometry:
        document |= {"n": geometry.n, "b": geometry.b, "ensemble": request.ensemble}
    optional = {"eta_order": request.eta_order, "cutoff": request.cutoff}
    document |= {key: value for key, value in optional.items() if value is not None}
    for (*branches, leaf), formula in gathered.items():
        node = document
        for branch in branches:
            node = node.setdefault(str(branch), {})
        node[str(leaf)] = formula.expanded
    return json.dumps(document, indent=2)
