"""The names in formulas, in LaTeX."""

import re


def symbol(name: str) -> str:
    r"""
    >>> print(*map(symbol, ["kappa_12", "eta_{i+1}", "patch_D4", "S_1", "N2_0", "sum_i"]))
    \kappa_{12} \eta_{i+1} D_{4,\mathrm{patch}} S_{1} N_{2,0} \sum_{i}
    """
    stem, _, index = name.partition("_")
    if index.startswith("D"):
        return rf"D_{{{index[1:]},\mathrm{{{stem}}}}}"
    if re.fullmatch(r"[A-Z]\w+", stem):
        stem, index = stem[0], f"{stem[1:]},{index}"
    return ("\\" if len(stem) > 1 else "") + stem + (f"_{{{index.strip('{}')}}}" if index else "")
