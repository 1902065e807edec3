"""The solvers that work in exact arithmetic, on a periodic line."""
