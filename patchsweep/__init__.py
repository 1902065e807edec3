"""Exact errors of patch dynamics, after Bunder, Roberts and Kevrekidis (arXiv:1312.1415)."""

from patchsweep.api.sweep import CaseResult, run_sweep, solve_case
from patchsweep.errors import InputError, RunError

__all__ = ["CaseResult", "InputError", "RunError", "run_sweep", "solve_case"]
__version__ = "1.0.0"
