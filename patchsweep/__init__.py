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
    from patchsweep.api.model import Model, System
    from patchsweep.api.problem import Problem, Solution
    from patchsweep.api.projective import projective
    from patchsweep.api.results import load_results, plot_results
    from patchsweep.api.run import Run
    from patchsweep.api.sweep import CaseResult, run_sweep, solve_case
    from patchsweep.api.upscale import Upscaled, upscale

#: The exported names, by the module of `api/` that has them.
_JOBS = {
    "advice": ["recommend_patch"],
    "closure": ["derive_closure"],
    "dynamics": ["run_simulation", "solve_spectrum"],
    "generate": ["generate_medium"],
    "medium": ["Medium", "read_medium"],
    "model": ["Model", "Run", "System"],
    "problem": ["Problem", "Solution"],
    "projective": ["projective"],
    "results": ["load_results", "plot_results"],
    "sweep": ["CaseResult", "run_sweep", "solve_case"],
    "upscale": ["Upscaled", "upscale"],
}
__all__ = [
    "CaseResult",
    "InputError",
    "Medium",
    "Model",
    "Problem",
    "Run",
    "RunError",
    "Solution",
    "System",
    "Upscaled",
    "derive_closure",
    "generate_medium",
    "load_results",
    "plot_results",
    "projective",
    "read_medium",
    "recommend_patch",
    "run_simulation",
    "run_sweep",
    "solve_case",
    "solve_spectrum",
    "upscale",
]
__version__ = "1.3.0"


def __getattr__(name: str) -> object:
    """Load a job on its first use, since every command imports this file."""
    for job, names in _JOBS.items():
        if name in names:
            return getattr(import_module(f"{__name__}.api.{job}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
