"""A closure as JSON, with every formula whole and readable by sympy.sympify."""

import json
from typing import Any

from patchsweep.errors import InputError
from patchsweep.report.closure.sections import Kinds
from patchsweep.solvers.symbolic.request import Request

MAX_CHARACTERS = 200_000_000


def closure_json(request: Request, kinds: Kinds) -> str:
    """Each path becomes nested keys, as in ["macro"]["1"]["2"]."""
    formulas = {(kind, *key): formula for kind in kinds for key, formula in kinds[kind].items()}
    size = sum(formula.size for formula in formulas.values())
    if size > MAX_CHARACTERS:
        raise InputError(
            f"--format json: written whole, these formulas take {size // 10**6:,} MB, past the "
            f"limit of {MAX_CHARACTERS // 10**6} MB; use --format text --full, which names the "
            "parts that recur"
        )
    document: dict[str, Any] = {"K": request.K, "order": request.order}
    if geometry := request.geometry:
        document |= {"n": geometry.n, "b": geometry.b, "ensemble": request.ensemble}
    optional = {"eta_order": request.eta_order, "cutoff": request.cutoff}
    document |= {key: value for key, value in optional.items() if value is not None}
    for (*branches, leaf), formula in formulas.items():
        node = document
        for branch in branches:
            node = node.setdefault(str(branch), {})
        node[str(leaf)] = formula.expanded
    return json.dumps(document | (geometry.columns if geometry else {}), indent=2)
