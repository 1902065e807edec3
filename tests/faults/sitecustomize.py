"""With this folder on PYTHONPATH, FAULT makes the solver misbehave in every process."""

import os
import signal
import time
from pathlib import Path

from patchsweep.studies.periods import CoefficientSolver

FAULT = os.environ["FAULT"]
sound_values = CoefficientSolver.values


def values(self, patch):
    solve, geometry = sound_values(self, patch), patch.geometry

    def faulty(K):
        is_chosen = (K, geometry.n, geometry.b) == (3, 5, 1)
        if FAULT == "raise" and is_chosen:
            raise ArithmeticError("injected")
        if FAULT == "die" and is_chosen:
            os.kill(os.getpid(), signal.SIGKILL)
        if FAULT == "die once" and is_chosen and not Path("died").exists():
            Path("died").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        if FAULT == "hang" and geometry.n == 2:  # The narrowest patches come last.
            time.sleep(600)
        if FAULT == "hang in C" and geometry.n == 2:
            Path("hanging").touch()
            sum(range(10**15))  # It holds the GIL, and never looks for signals.
        if FAULT == "threads":
            raise RuntimeError(f"BLAS threads: {os.environ.get('OPENBLAS_NUM_THREADS')}")
        return solve(K)

    return faulty


CoefficientSolver.values = values
