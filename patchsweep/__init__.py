"""Errors of patch dynamics, after Bunder, Roberts and Kevrekidis (arXiv:1312.1415)."""

from patchsweep.api.advice import recommend_patch
from patchsweep.api.closure import derive_closure
from patchsweep.api.dynamics import run_simulation, solve_spectrum
from patchsweep.api.generate import generate_medium
from patchsweep.api.sweep import CaseResult, load_results, plot_results, run_sweep, solve_case
from patchsweep.errors import InputError, RunError

__all__ = [
    "CaseResult",
    "InputError",
    "RunError",
    "derive_closure",
    "generate_medium",
    "load_results",
    "plot_results",
    "recommend_patch",
    "run_simulation",
    "run_sweep",
    "solve_case",
    "solve_spectrum",
]
__version__ = "1.1.0"
