"""Errors of patch dynamics, after Bunder, Roberts and Kevrekidis (arXiv:1312.1415)."""

from importlib import import_module
from typing import TYPE_CHECKING

from patchsweep.errors import InputError, RunError

if TYPE_CHECKING:
    from patchsweep.api.advice import recommend_patch
    from patchsweep.api.closure import derive_closure
    from patchsweep.api.dynamics import run_simulation, solve_spectrum
    from patchsweep.api.generate import generate_medium
    from patchsweep.api.medium import Medium, read_medium
    from patchsweep.api.problem import Problem, Solution
    from patchsweep.api.sweep import CaseResult, load_results, plot_results, run_sweep, solve_case
    from patchsweep.api.upscale import Upscaled, upscale

__all__ = [
    "CaseResult",
    "InputError",
    "Medium",
    "Problem",
    "RunError",
    "Solution",
    "Upscaled",
    "derive_closure",
    "generate_medium",
    "load_results",
    "plot_results",
    "read_medium",
    "recommend_patch",
    "run_simulation",
    "run_sweep",
    "solve_case",
    "solve_spectrum",
    "upscale",
]
__version__ = "1.2.0"


def __getattr__(name: str) -> object:
    """Load a job on its first use, since every command imports this file."""
    jobs = "medium", "sweep", "closure", "generate", "problem", "upscale", "dynamics", "advice"
    for job in jobs if name in __all__ else ():
        if found := getattr(import_module(f"{__name__}.api.{job}"), name, None):
            return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
